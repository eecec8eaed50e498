// The rows about single packages, beside pacote.
import assert from "node:assert/strict";
import { tempFolder } from "../../support/folders.ts";
import { toolPath } from "../../support/tools.ts";
import { packagesIn } from "../fingerprint.ts";
import { measure, runtimes } from "../processes.ts";
import { race } from "../race.ts";
import { librarySides, runLading } from "../sides.ts";
import { SCALES, TEN } from "../stock.ts";

const BOTH = ["lading", "pacote"];

function extractSides(settings, registry, input) {
  return librarySides(settings, BOTH, { job: "extract", input, registry, inspect: packagesIn });
}

function tenSides(settings, registry) {
  return extractSides(settings, registry, { specs: TEN });
}

export async function start(settings) {
  const input = { specs: ["ms"], withImport: true };
  const sides = extractSides(settings, await settings.registry("ten"), input);
  await settings.compare(sides, [{ title: "Import, then extract `ms`", peers: ["pacote"] }], 3);
}

export async function command(settings) {
  const words = ["extract", "ms", "node_modules/ms"];
  const commands = {
    async lading(runtime, place) {
      const sample = await runLading(runtime, words, place);
      assert.equal(sample.report.signature.status, "verified");
      return sample;
    },
    pacote(runtime, place) {
      const flags = [`--registry=${place.registry.url}`, `--cache=${place.cache}`];
      return measure(
        [...runtimes[runtime], toolPath("pacote/bin/index.js"), ...words, ...flags],
        place,
      );
    },
  };
  const registry = await settings.registry("ten");
  const sides = settings.runtimes.flatMap((runtime) =>
    BOTH.map((name) => ({
      name,
      runtime,
      registry,
      run: async (place) => ({
        ...await commands[name](runtime, place),
        result: packagesIn(place.cwd),
      }),
    }))
  );
  await settings.compare(sides, [{ title: "`lading extract ms`", peers: ["pacote"] }], 3);
}

export async function cold(settings) {
  const sides = tenSides(settings, await settings.registry("ten"));
  const row = {
    title: "The ten to disk, cold",
    peers: ["pacote"],
  };
  await settings.compare(sides, [row]);
}

export async function warm(settings) {
  const sides = tenSides(settings, await settings.registry("ten"));
  // What a library has cached on one runtime serves it on the others.
  const fillers = new Map(sides.map((side) => [side.name, { ...side, cache: tempFolder() }]));
  await race([...fillers.values()], { runs: 1 });
  const row = {
    title: "The ten to disk, warm",
    peers: ["pacote"],
  };
  await settings.compare(sides.map((side) => ({ ...side, cache: fillers.get(side.name).cache })), [
    row,
  ]);
}

export async function manifest(settings) {
  const registry = await settings.registry("versions");
  for (const [when, warmUp] of [["first call"], ["second call", "express"]]) {
    const input = { spec: `versions-${SCALES.versions}@>=1.2.0`, warmUp };
    const sides = librarySides(settings, BOTH, { job: "manifest", input, registry });
    const title = `\`manifest\`, 3,000 versions, ${when}`;
    await settings.compare(sides, [{ title, peers: ["pacote"] }], 2);
  }
}
