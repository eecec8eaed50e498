// The contestants that more than one row has.
import { join } from "node:path";
import { bin } from "../../.scripts/dist.js";
import { writeTree } from "../support/folders.ts";
import { packagesIn } from "./fingerprint.ts";
import { measure, programs, runJob, runtimes } from "./processes.ts";

/** A side for each library on each runtime, which runs a file of jobs/. */
export function librarySides(settings, libraries, { job, input, registry, inspect }) {
  return settings.runtimes.flatMap((runtime) =>
    libraries.map((library) => ({
      name: library,
      runtime,
      registry,
      async run(place) {
        const own = library === "lading" &&
          { npmrc: false, tufMirror: false, ...registry?.options };
        const options = { registry: registry?.url, ...own, cache: place.cache };
        const sample = await runJob(runtime, job, { ...input, library, options }, place);
        return inspect ? { ...sample, result: inspect(place.cwd) } : sample;
      },
    }))
  );
}

/** Runs the built command, and gives what it printed as `report`. */
export async function runLading(runtime, words, place) {
  const { url, options: { keys } } = place.registry;
  const flags = [`--registry=${url}`, `--cache=${place.cache}`, `--keys=${JSON.stringify(keys)}`];
  const sample = await measure(
    [...runtimes[runtime], bin, ...words, ...flags, "--no-npmrc", "--no-tuf-mirror", "--json"],
    place,
  );
  return { ...sample, report: JSON.parse(sample.stdout) };
}

/** Runs npm, pnpm or bun, with scripts off and all that it stores in the place's cache. */
export function runInstaller([program, ...words], place) {
  const stores = program === "pnpm 12"
    ? ["store", "cache"].map((kind) => `--config.${kind}-dir=${join(place.cache, kind)}`)
    : [];
  const quiet = program === "pnpm 12" ? "--config.ignore-scripts=true" : "--ignore-scripts";
  return measure([...programs[program], ...words, quiet, ...stores], place);
}

/** A side on which an installer works in a project of these files. */
export function installerSide(words, files, registry) {
  return {
    name: words.slice(0, 2).join(" "),
    registry,
    async run(place) {
      writeTree(place.cwd, files);
      return { ...await runInstaller(words, place), result: packagesIn(place.cwd) };
    },
  };
}
