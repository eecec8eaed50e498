import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { launchProcess } from "../runtimes/launchers/process.ts";
import { launchWorkerd } from "../runtimes/launchers/workerd.ts";
import {
  capGrowth,
  cappedAt,
  childNamed,
  needsMemoryCap,
  needsProcFiles,
  residentMemory,
} from "../support/memory.ts";
import { startRegistry } from "../support/registry.ts";
import { whyAbsent } from "../support/runtimes.ts";
import { tgz } from "../support/tarballs.ts";
import { hugeEntry, manyLargeEntries, MIB, millionEmptyEntries } from "./bombs.ts";
import { cases } from "./limit-cases.ts";

/** Each bomb inflates to 512 MiB. Garbage that awaits collection counts too. */
const MEMORY_CAP = 400 * MIB;
const TIME_CAP = 20_000;
/** The cap refuses the gigabyte that Bun reserves for compiled code, and then it only interprets. */
const SMALL_JIT = ["env", `BUN_JSC_jitMemoryReservationSize=${32 * MIB}`];

const registry = await startRegistry();
after(registry.close);
const zeros = hugeEntry(512, { name: "p/zeros" });
const archives = {
  zeros,
  "large-entries": manyLargeEntries(512),
  "huge-manifest": hugeEntry(512, { name: "p/package.json" }),
  "empty-entries": millionEmptyEntries(),
  pax: hugeEntry(512, { name: "PaxHeader", type: "x" }),
  deep: tgz([{ name: `p/${"a/".repeat(2000)}b` }]),
  "endless-tgz": tgz([]),
};
for (const [name, bytes] of Object.entries(archives)) {
  registry.publishTarball(bytes, { manifest: { name, version: "1.0.0" } });
}

const endless = (status) => (_, response) => {
  const spaces = Buffer.alloc(65536, " ");
  new Readable({
    read() {
      this.push(spaces);
    },
  }).pipe(response.writeHead(status));
};
registry.intercept(/^\/endless$|^\/endless-tgz\/-/, endless(200));
registry.intercept("/endless-403", endless(403));
registry.intercept("/encoded", (_, response) => {
  response.writeHead(200, { "content-encoding": "gzip" }).end(zeros);
});
const { manifest } = registry.publish({ name: "nested", version: "1.0.0" });
registry.intercept("/nested/1.0.0", (_, response) => {
  const nested = "[".repeat(100_000) + "]".repeat(100_000);
  response.end(JSON.stringify(manifest).replace(JSON.stringify(manifest.dist.integrity), nested));
});
registry.intercept("/loop", (_, response) => response.writeHead(302, { location: "/loop" }).end());
registry.intercept(/^\/link-\d+(\/latest)?$/, ({ url }, _, proceed) => {
  const number = +/\d+/.exec(url)[0];
  const dependencies = { [`link-${number + 1}`]: "1" };
  registry.publish({ name: `link-${number}`, version: "1.0.0", dependencies });
  proceed();
});

const CASES = fileURLToPath(new URL("limit-cases.ts", import.meta.url));

const CASES_ON_HOST = fileURLToPath(new URL("limit-cases-on-host.ts", import.meta.url));

const CONTROL = fileURLToPath(new URL("limit-control.ts", import.meta.url));

/** Starts a runtime on a file of cases, and gives its process id once it is ready. */
async function start(t, runtime, file, data, isCapped) {
  const launch = runtime === "workerd" ? launchWorkerd : launchProcess;
  // Unless it starts under a cap, Bun reserves gigabytes, which no later cap takes from it.
  const prefix = isCapped && runtime === "bun"
    ? [...SMALL_JIT, ...cappedAt(MEMORY_CAP)]
    : undefined;
  const { run, close } = await launch(runtime, file, data, prefix);
  t.after(close);
  assert.deepEqual(await run("nothing"), { status: "passed" });
  // Newer versions of Node rename their process.
  const pid = childNamed(runtime.replace("-lts", "")) ?? childNamed("MainThread");
  if (isCapped && !prefix) capGrowth(pid, MEMORY_CAP);
  return { run, pid };
}

async function hoard(t, runtime, isCapped) {
  const { run } = await start(t, runtime, CONTROL, { mebibytes: MEMORY_CAP / MIB + 100 }, isCapped);
  return await run("hoard").then(({ status }) => status, () => "died");
}

for (const runtime of ["node", "node-lts", "deno", "bun", "workerd"]) {
  const skip = needsProcFiles.skip || whyAbsent(runtime);

  test(`the system's cap stops a process that passes it, on ${runtime}`, {
    skip: skip || needsMemoryCap.skip,
  }, async (t) => {
    await t.test("without the cap", async (t) => {
      assert.equal(await hoard(t, runtime, false), "passed");
    });
    await t.test("with the cap", async (t) => {
      assert.notEqual(await hoard(t, runtime, true), "passed");
    });
  });

  const files = { web: CASES };
  if (runtime === "node" || runtime === "bun") files.host = CASES_ON_HOST;
  for (const [engines, file] of Object.entries(files)) {
    const title = `under a cap on memory and time, on ${runtime} with the ${engines}'s engines`;
    test(title, { skip }, async (t) => {
      const { run, pid } = await start(t, runtime, file, registry.options, !needsMemoryCap.skip);
      for (const name of Object.keys(cases).filter((name) => name !== "nothing")) {
        await t.test(name, { timeout: TIME_CAP }, async () => {
          assert.deepEqual(await run(name), { status: "passed" });
          const { peak } = residentMemory(pid);
          assert.ok(peak < MEMORY_CAP, `${Math.round(peak / MIB)} MiB at the peak`);
        });
      }
    });
  }
}
