import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { extract, memoryStorage, tarball } from "../../mod.ts";
import { listTree, readTree, tempFolder } from "../support/folders.ts";
import { readStorage, refusal, registryFor } from "../support/loopback.ts";
import { packageTarball, tgz } from "../support/tarballs.ts";

const manifest = { name: "a", version: "2.0.0" };
const OLD = { "package.json": '{"name":"a","version":"1.0.0"}', "lib/old.js": "old" };
const large = { name: "p/large", body: Buffer.alloc(2 ** 21, "x") };
const evil = packageTarball(manifest, { "evil.js": "" });
const editEntry = (registry, change) =>
  registry.edit("a", ({ versions }) => change(versions["2.0.0"]));
const republish = (bytes) => (registry) => registry.publishTarball(bytes, { manifest });

const faults = [
  ["a swapped tarball", "EINTEGRITY", (registry, { path }) => registry.put(path, evil)],
  ["a swapped hash", "EINTEGRITYSIGNATURE", (registry, { manifest: { dist } }) => {
    registry.publishTarball(evil, { manifest, dist: { signatures: dist.signatures } });
  }],
  ["another package's signed entry", "EMANIFESTMISMATCH", (registry) => {
    const other = registry.publish({ name: "b", version: "2.0.0" });
    editEntry(registry, (entry) => Object.assign(entry, other.manifest));
  }],
  ["another version's signed entry", "EMANIFESTMISMATCH", (registry) => {
    const other = registry.publish({ name: "a", version: "0.1.0" });
    editEntry(registry, (entry) => Object.assign(entry, other.manifest));
  }],
  ["another package's signature and hash", "EINTEGRITYSIGNATURE", (registry) => {
    const other = registry.publish({ name: "b", version: "2.0.0" });
    editEntry(registry, (entry) => entry.dist = other.manifest.dist);
  }],
  ["a stripped signature", "EMISSINGSIGNATURE", (registry) => {
    editEntry(registry, (entry) => delete entry.dist.signatures);
  }, { verifySignatures: "require" }],
  ["a hash of no known kind", "EINTEGRITY", (registry) => {
    editEntry(
      registry,
      (entry) => entry.dist = { tarball: entry.dist.tarball, integrity: "md5-AA==" },
    );
  }],
  ["a tarball that is a local file", "EBADRESPONSE", (registry) => {
    editEntry(registry, (entry) => entry.dist.tarball = import.meta.url);
  }],
  [
    "an entry with no dist",
    "EBADRESPONSE",
    (registry) => editEntry(registry, (entry) => entry.dist = 7),
  ],
  ["a login page for metadata", "EBADRESPONSE", (registry) => {
    registry.intercept(/^\/a(\/2.0.0)?$/, (_, response) => response.end("<html>"));
  }],
  ["a tarball that is gone", "E404", (registry, { path }) => registry.intercept(path, 404)],
  ["an archive that is cut short", "TAR_BAD_ARCHIVE", republish(tgz([large]).subarray(0, -30))],
  ["an archive that is a web page", "TAR_BAD_ARCHIVE", republish(Buffer.from("<html></html>"))],
  ["an archive with no file", "TAR_BAD_ARCHIVE", republish(tgz([]))],
  ["a path that leaves the root", "EUNSAFEPATH", republish(tgz([large, { name: "p/../x" }]))],
  ...Object.entries({ tarballBytes: 99, unpackedBytes: 2 ** 21, entries: 1, documentBytes: 99 })
    .map((
      [limit, most],
    ) => [
      `limits.${limit}, passed`,
      "ELIMIT",
      republish(tgz([large, { name: "p/b", body: "b" }])),
      {
        limits: { [limit]: most },
      },
    ]),
];

for (const [what, code, spoil, more] of faults) {
  test(`${what} gives ${code}, and changes nothing`, async (t) => {
    const registry = await registryFor(t);
    spoil(registry, registry.publish(manifest));
    const cache = tempFolder();
    const options = { ...registry.options, cache, ...more };
    const parent = tempFolder(
      Object.fromEntries(Object.entries(OLD).map(([k, v]) => [`a/${k}`, v])),
    );
    const writes = [];
    const storage = { ...memoryStorage(), write: (path) => writes.push(path) };
    for (const destination of [join(parent, "a"), join(parent, "new/a"), storage]) {
      assert.match(
        (await refusal(extract("a@2.0.0", destination, options), code)).message,
        /a@2\.0\.0/,
      );
    }
    assert.deepEqual([readdirSync(parent), readTree(join(parent, "a")), writes], [["a"], OLD, []]);
    if (!/INTEGRITY|SIGNATURE|MISMATCH/.test(code)) return;
    await refusal(tarball.stream("a@2.0.0", assert.fail, options), code);
    assert.deepEqual(listTree(cache).filter((path) => path.includes("tarballs")), []);
  });
}

const occupied = {
  "files of the user's own": { "notes.txt": "mine" },
  "another package": { "package.json": '{"name":"mine"}' },
  "a checkout of the same package": { ...OLD, ".git/HEAD": "ref" },
  "a broken package.json": { "package.json": "{" },
};
for (const [what, files] of Object.entries(occupied)) {
  test(`a destination with ${what} gives ENOTEMPTY, unless overwrite is set`, async (t) => {
    const registry = await registryFor(t);
    registry.publish(manifest);
    const folder = tempFolder(files);
    const { read, write, remove, list } = memoryStorage();
    const storage = { read, write, remove, list };
    for (const [path, text] of Object.entries(files)) await write(path, Buffer.from(text));
    for (const [destination, show] of [[folder, readTree], [storage, readStorage]]) {
      await refusal(extract("a", destination, registry.options), "ENOTEMPTY");
      assert.deepEqual(await show(destination), files);
      await extract("a", destination, { ...registry.options, overwrite: true });
      assert.deepEqual(await show(destination), { "package.json": JSON.stringify(manifest) });
    }
  });
}

test("a destination that is a file, or below one, is left alone", async (t) => {
  const registry = await registryFor(t);
  registry.publish(manifest);
  const folder = tempFolder({ file: "mine" });
  const options = { ...registry.options, overwrite: true };
  await refusal(extract("a", join(folder, "file"), options), "ENOTDIR");
  await refusal(extract("a", join(folder, "file/a"), options), "ENOTDIR");
  await refusal(tarball.file("a", folder, registry.options), "EISDIR");
  assert.deepEqual(readTree(folder), { file: "mine" });
});
