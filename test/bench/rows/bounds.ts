// The figures that have a bound and no peer: memory, and growth with the size of the work.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { bundleForWeb } from "../../support/bundle.ts";
import { listTree } from "../../support/folders.ts";
import { childNamed, residentMemory } from "../../support/memory.ts";
import { startWorkers } from "../../support/workerd.ts";
import { race } from "../race.ts";
import { megabytes } from "../report.ts";
import { librarySides } from "../sides.ts";
import { HUGE_BYTES, SCALES, TEN } from "../stock.ts";

const countFiles = (cwd) => listTree(cwd).length;

/** Runs a job of lading on each runtime, and holds it to the result that it must have. */
async function ladingAlone(settings, shelf, job, wanted) {
  const sides = librarySides(settings, ["lading"], {
    ...job,
    registry: await settings.registry(shelf),
  });
  const { runs, verbose } = settings;
  return race(sides, { runs, verbose, wanted });
}

/**
 * Local workerd enforces no limit and does not say what an isolate holds. What its whole process
 * grows by, garbage included, is an upper bound of that.
 */
async function growthOfWorkerd({ options }) {
  const script = await bundleForWeb(
    `
    import { unpack } from "lading";
    export default {
      async fetch(request) {
        const options = { ...${JSON.stringify(options)}, cache: undefined };
        const { unpackedSize, signature } = await unpack(await request.text(), options);
        return Response.json([unpackedSize, signature.status]);
      },
    };
  `,
    { lading: "./dist/mod.js" },
  );
  const { urls: [url], close } = await startWorkers([{ script }]);
  try {
    const pid = childNamed("workerd");
    const before = residentMemory(pid).now;
    const response = await fetch(url, { method: "POST", body: "typescript" });
    assert.deepEqual(await response.json(), [22_437_312, "verified"]);
    return { bytes: residentMemory(pid).peak - before };
  } finally {
    await close();
  }
}

export async function memory(settings) {
  const note = (title, bound, sides) =>
    settings.report.bound(title, bound, sides.map((side) => [side.runtime, megabytes(side.bytes)]));
  const inspect = (cwd) => statSync(join(cwd, "node_modules/huge/body")).size;
  const huge = { job: "extract", input: { specs: ["huge"] }, inspect };
  note(
    "A 400 MB file in a 10 MB tarball, to disk",
    "200 MB",
    await ladingAlone(settings, "huge", huge, HUGE_BYTES),
  );
  const ten = { job: "extract", input: { specs: TEN }, inspect: countFiles };
  note("The ten at once, to disk", "250 MB", await ladingAlone(settings, "ten", ten, 9471));
  const registry = await settings.registry("ten");
  const worker = { name: "lading", runtime: "workerd", run: () => growthOfWorkerd(registry) };
  note("`unpack` of typescript, 22 MB", "128 MB", await race([worker], { runs: settings.runs }));
}

/** For a size, the job and its result. A small call comes first, so that start-up hides no growth. */
const GROWING = {
  files: (count) => [
    {
      job: "extract",
      input: { specs: [`files-${count}`], warmUp: "files-1" },
      inspect: countFiles,
    },
    count + 1,
  ],
  // `latest` does not meet this range, so every version is looked at.
  versions: (count) => [
    { job: "manifest", input: { spec: `versions-${count}@1`, warmUp: "express" } },
  ],
  packages: (count) => [
    { job: "install", input: { spec: `packages-${count}-0`, warmUp: "packages-1-0" } },
    count,
  ],
};

export async function scale(settings) {
  for (const [what, count] of Object.entries(SCALES)) {
    const small = await ladingAlone(settings, what, ...GROWING[what](count));
    const large = await ladingAlone(settings, what, ...GROWING[what](count * 10));
    const [from, to] = [count, count * 10].map((number) => number.toLocaleString("en"));
    settings.report.bound(
      `Time for ${to} ${what} over ${from}`,
      "12x",
      large.map(({ runtime, ms }, index) => [runtime, `${(ms / small[index].ms).toFixed(1)}x`]),
    );
  }
}
