import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { tempFolder } from "../support/folders.ts";

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Runs the sides in turn, `runs` times over, and gives each side with its medians.
 * A side is `{ name, registry?, cache?, run }`. `run({ cwd, cache, registry })` gets an empty
 * folder and, unless the side has its own, an empty cache. Every `result` must be the same.
 */
export async function race(sides, { runs, delay = 0, verbose, wanted }) {
  const samples = new Map(sides.map((side) => [side, []]));
  let first = wanted && { name: "what is wanted", result: wanted };
  for (let round = 0; round < runs; round++) {
    for (const side of sides) {
      const { name, runtime = "", registry } = side;
      // It stays until the end: ext4 is slow to make files for a minute after many were removed.
      const folder = tempFolder();
      const [cwd, cache] = [join(folder, "work"), side.cache ?? join(folder, "cache")];
      mkdirSync(cwd);
      // No side pays for writing out the files of the one before.
      execFileSync("sync");
      await registry?.reset(delay);
      const sample = await side.run({ cwd, cache, registry });
      sample.requests = await registry?.reset(0) ?? 0;
      if (sample.result !== undefined) {
        first ??= { name, result: sample.result };
        assert.deepEqual(sample.result, first.result, `${name} differs from ${first.name}`);
      }
      samples.get(side).push(sample);
      if (!verbose) continue;
      const { ms, cpuMs, bytes, requests } = sample;
      const figures = `${ms.toFixed()} ms, ${cpuMs.toFixed()} ms of CPU, ${bytes >> 20} MiB`;
      process.stderr.write(`  ${name} ${runtime}: ${figures}, ${requests} requests\n`);
    }
  }
  return sides.map((side) => {
    const of = (figure) => median(samples.get(side).map((sample) => sample[figure]));
    return { ...side, ms: of("ms"), bytes: of("bytes"), requests: of("requests") };
  });
}
