// The rows about `audit signatures` on each package manager's lockfile.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder, writeTree } from "../../support/folders.ts";
import { lockWith, managers } from "../../support/package-managers.ts";
import { realTree } from "../../support/real-trees.ts";
import { race } from "../race.ts";
import { installerSide, librarySides, runLading } from "../sides.ts";
import { SCALES } from "../stock.ts";

const FORMATS = {
  npm: "package-lock.json",
  "pnpm-8": "pnpm-lock.yaml 6",
  "pnpm-12": "pnpm-lock.yaml 9",
  "yarn-1": "yarn.lock of Yarn 1",
  "yarn-4": "yarn.lock of Yarn 4",
  bun: "bun.lock",
  deno: "deno.lock",
};

/** A package.json, and the lockfile that a tool makes of it. */
async function locked(tool, manifest, registry) {
  const cwd = tempFolder({ "package.json": manifest });
  await lockWith(tool, cwd, registry);
  const { lockfile } = managers[tool];
  return { "package.json": manifest, [lockfile]: readFileSync(join(cwd, lockfile)) };
}

export async function lockfiles(settings) {
  const { files } = await realTree("large");
  const registry = await settings.registry("tree");
  const projects = {};
  for (const tool of Object.keys(FORMATS)) {
    projects[tool] = await locked(tool, files["package.json"], registry);
  }
  const audits = Object.keys(FORMATS).flatMap((name) =>
    settings.runtimes.map((runtime) => ({
      name,
      runtime,
      registry,
      async run(place) {
        writeTree(place.cwd, projects[name]);
        const { report, ...sample } = await runLading(runtime, ["audit", "signatures"], place);
        assert.ok(report.verified.signatures > 500, `${name} locked too few packages`);
        return sample;
      },
    }))
  );
  await settings.compare(
    [installerSide(["npm", "ci"], projects.npm, registry), ...audits],
    Object.entries(FORMATS).map(([ours, format]) => ({
      title: `\`lading audit signatures\`, ${format}`,
      ours,
      peers: ["npm ci"],
    })),
  );
}

export async function lockfileScale(settings) {
  const registry = await settings.registry("packages");
  const counts = [SCALES.packages, SCALES.packages * 10];
  for (const [tool, format] of Object.entries(FORMATS)) {
    const projectOf = async (count) => {
      const dependencies = { [`packages-${count}-0`]: "^1.0.0" };
      return tempFolder(
        await locked(tool, JSON.stringify({ name: "app", dependencies }), registry),
      );
    };
    const warmUp = await projectOf(1);
    const medians = [];
    for (const count of counts) {
      const job = { job: "audit", input: { project: await projectOf(count), warmUp }, registry };
      const { runs, verbose } = settings;
      const sides = librarySides(settings, ["lading"], job);
      medians.push(await race(sides, { runs, verbose, wanted: count }));
    }
    const [small, large] = medians;
    const [from, to] = counts.map((count) => count.toLocaleString("en"));
    settings.report.bound(
      `Audit of ${to} packages over ${from}, ${format}`,
      "12x",
      large.map(({ runtime, ms }, index) => [runtime, `${(ms / small[index].ms).toFixed(1)}x`]),
    );
  }
}
