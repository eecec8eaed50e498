// The fixture is what the release f71a381 wrote for a project, with the tarballs that it installed.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { auditSignatures, install } from "../../mod.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { layoutOf } from "../support/projects.ts";

const fixture = new URL("../fixtures/project-f71a381/", import.meta.url);
const read = (name) => readFileSync(new URL(name, fixture));

test("a lockfile and a hidden lockfile of f71a381 are read whole", async (t) => {
  const registry = await registryFor(t);
  for (const name of readdirSync(new URL("tarballs", fixture))) {
    registry.publishTarball(read(`tarballs/${name}`));
  }
  const options = { ...registry.options, replaceRegistryHost: "registry.example" };
  const folder = tempFolder({
    "package.json": read("manifest.json"),
    "package-lock.json": read("lockfile.json"),
    "w/package.json": '{ "name": "w", "version": "1.0.0" }',
  });
  const report = await install(folder, { ...options, frozen: true, os: "linux" });
  assert.deepEqual(layoutOf(report), ["a@1.0.0", "a>c@1.0.0", "c@2.0.0", "old@1.0.0", "w@1.0.0"]);
  assert.ok((await auditSignatures(folder, options)).ok);

  const hidden = read("hidden-lockfile.json");
  writeTree(folder, { "node_modules/.package-lock.json": hidden });
  const before = readTree(folder);
  registry.requests.length = 0;
  await install(folder, { ...options, os: "linux" });
  assert.deepEqual([readTree(folder), registry.requests], [before, []]);
  // Only the hidden lockfile knows what the tarball weighed.
  const { removed } = await install(folder, { ...options, remove: "old" });
  assert.equal(removed[0].size, JSON.parse(hidden).packages["node_modules/old"].size);
  assert.ok(removed[0].size > 0);
});
