// The lockfiles of pnpm, Yarn, Bun and Deno, and their settings. The first byte chooses the file.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { memoryStorage } from "../../../mod.ts";
import { readGraphDeclarations } from "../../../src/audit/graph-declarations.ts";
import { takeGraphInventory } from "../../../src/audit/graph-inventory.ts";
import { createReader } from "../../../src/audit/graph-readings.ts";
import { listLockedPackages, readLockedGraph } from "../../../src/project/lockfiles/formats.ts";
import { openProjectRoot } from "../../../src/project/root.ts";
import { parseToolSettings } from "../../../src/project/tool-settings.ts";
import { MANIFEST, samples } from "../../audit/lockfile-samples.ts";

const HASH = "sha512-AAAA";
const SETTINGS = [
  [
    "bunfig.toml",
    "[install.scopes]\na = { url = \"https://registry.example\", b = [1, 'c'] } # d\n",
  ],
  [".yarnrc.yml", 'a: &b\n  - "c\\x41"\n  - {d: *b}\n? e\n: >-\n  f\n'],
];
const FILES = [
  ...Object.values(samples("https://registry.example/", { a: HASH, b: HASH, tool: HASH })),
  ...SETTINGS,
];

export const seeds = () =>
  FILES.map(([, text], index) => Buffer.from([index, ...Buffer.from(text)]));

export async function run(input) {
  const [file] = FILES[(input[0] ?? 0) % FILES.length];
  const bytes = input.subarray(1);
  if (!file.includes("lock")) return parseToolSettings(bytes, file, () => {});
  const keys = listLockedPackages({ file, bytes }).map(({ key }) => key);
  assert.equal(new Set(keys).size, keys.length);

  const storage = memoryStorage();
  await storage.write("package.json", Buffer.from(JSON.stringify(MANIFEST)));
  const graph = readLockedGraph({ file, bytes });
  const declarations = await readGraphDeclarations(openProjectRoot(storage), graph, {});
  const real = { manifests: new Map() };
  for (const item of takeGraphInventory(declarations, createReader(declarations), real, [])) {
    if (item.mismatch || item.route?.dependent || !item.route?.spec.startsWith("^1")) continue;
    if (item.isUnconfirmed || !item.importNames.includes("a") || item.importNames.length > 1) {
      continue;
    }
    // Whatever passes for the project's `a` is that.
    assert.deepEqual([item.locked.source, item.name], ["registry", "a"]);
  }
}
