import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createClient, memoryStorage } from "../../mod.ts";
import { collect, decode } from "../runtimes/assert.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { metered } from "../support/metered.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";
import { packageTarball, tgz } from "../support/tarballs.ts";
import { projectRoot } from "../support/tools.ts";

/** `open` uses a new client each time, as another process would. */
async function setUp(t, settings) {
  const registry = await stockedRegistry(t, settings);
  const cache = metered(memoryStorage());
  const open = (more, spec = "pkg@1.0.0") =>
    createClient({ ...registry.options, cache, ...more }).open(spec);
  return { ...registry, cache, open };
}

test("list and read give what unpack gives, with any cache and from any source", async (t) => {
  const { open, publishTarball } = await setUp(t);
  const manifest = { name: "odd", version: "1.0.0" };
  const { url, integrity } = publishTarball(tgz([
    { name: "p/empty" },
    { name: "p/twice", body: "first" },
    { name: "p/large", body: randomBytes(700_000) },
    { name: "p/package.json", body: JSON.stringify(manifest) },
    { name: "p/__proto__", body: "a name" },
    { name: "p/lib/.gitignore", body: "renamed" },
    { name: "p/link", type: "2" },
    { name: "p/twice", body: "second" },
  ]));
  const { files } = await open({ cache: false }, "odd").unpack();
  const listed = [...files.keys()].sort().map((path) => ({ path, size: files.get(path).length }));
  const ways = [[{}, "odd"], [{}, "odd"], [{ cache: false }, "odd"], [{}, url], [
    { integrity },
    url,
  ]];
  for (const opened of ways.map((way) => open(...way))) {
    assert.deepEqual(await opened.list(), listed);
    (await opened.read("twice")).fill(0);
    for (const [path, bytes] of files) assert.deepEqual(await opened.read(`./${path}`), bytes);
    for (const path of ["", "lib", "link", "constructor"]) {
      assert.equal(await opened.read(path), undefined);
    }
    await assert.rejects(opened.read("../a"), { code: "EUNSAFEPATH" });
    await assert.rejects(opened.read(), { code: "EINVALIDOPTION" });
  }
});

test("a large package fills in under 50 calls, and a file then costs three", async (t) => {
  const { open, publish, cache, asked } = await setUp(t);
  const sizes = [...Array(300).fill(10_000), ...Array(40).fill(200_000)];
  const content = { ...sizes.map((size) => randomBytes(size)) };
  publish({ name: "large", version: "1.0.0" }, content);
  await open({}, "large@1.0.0").list();
  assert.ok(cache.used().calls + asked().length < 50);
  const opened = open({}, "large@1.0.0");
  const [file] = await Promise.all([opened.read("7"), opened.read("8")]);
  assert.ok(content[7].equals(file));
  const { calls, bytes } = cache.used();
  assert.deepEqual([calls, bytes < 300_000, asked()], [3, true, []]);
});

test("a damaged or absent index or block is a miss, and is mended", async (t) => {
  const { open, cache } = await setUp(t);
  await open().list();
  const paths = await collect(cache.list("lading-v1/files-v1"));
  assert.equal(paths.length, 2);
  for (const path of paths) {
    const whole = await cache.read(path);
    for (const harmed of [undefined, whole.subarray(0, 70), whole.with(-9, whole.at(-9) ^ 1)]) {
      await (harmed ? cache.write(path, harmed) : cache.remove(path));
      assert.equal(decode(await open().read("index.js")), "1.0.0");
      assert.deepEqual(await cache.read(path), whole);
    }
  }
});

test("signatures, policy, limits and the filter apply to what is cached", async (t) => {
  const { open, first } = await setUp(t);
  const filtered = open({ filter: (path) => path === "package.json" });
  assert.deepEqual((await filtered.list()).map(({ path }) => path), ["package.json"]);
  assert.equal(await filtered.read("index.js"), undefined);
  assert.equal(decode(await open().read("index.js")), "1.0.0");
  const { integrity, url } = first;
  const elsewhere = url.replace("127.0.0.1", "localhost");
  for (
    const [code, options, spec] of [
      ["EMISSINGSIGNATUREKEY", { keys: [createSigningKey().key], verifySignatures: true }],
      ["EMISSINGSIGNATURE", { integrity, verifySignatures: "require" }, url],
      ["EMISSINGATTESTATION", { verifyAttestations: "require" }],
      ["EINTEGRITY", { integrity: `sha256-${"A".repeat(43)}=` }],
      ["ETARGET|ENOVERSIONS", { before: "2020-01-01" }],
      ["EALLOWREMOTE", { integrity, resolved: elsewhere, allowRemote: "none" }],
      ["ELIMIT", { limits: { tarballBytes: 10 } }],
      ["ELIMIT", { limits: { unpackedBytes: 10 } }],
      ["ELIMIT", { limits: { entries: 1 } }],
    ]
  ) await assert.rejects(open(options, spec).read("index.js"), { code: RegExp(`^(${code})$`) });
});

test("nothing of a swapped tarball is stored", async (t) => {
  const { open, put, first, cache } = await setUp(t);
  put(first.path, packageTarball({ name: "pkg", version: "1.0.0" }));
  await assert.rejects(open().list(), { code: "EINTEGRITY" });
  assert.deepEqual(await collect(cache.list("lading-v1/files-v1")), []);
});

test("what was read with a token is not served without it", async (t) => {
  const { open, prefix, first: { url, integrity } } = await setUp(t, { token: "secret" });
  await open().list();
  const locked = { resolved: url, integrity, verifySignatures: false, offline: true };
  assert.equal(decode(await open(locked).read("index.js")), "1.0.0");
  const stranger = open({ ...locked, [`${prefix}:_authToken`]: undefined });
  await assert.rejects(stranger.read("index.js"), { code: "ENOTCACHED" });
});

test("a cache that fails does not fail a read", async (t) => {
  const { open } = await setUp(t);
  const fail = () => Promise.reject(new Error("down"));
  const opened = open({ cache: { read: fail, write: fail, remove: fail, list: fail } });
  assert.equal(decode(await opened.read("index.js")), "1.0.0");
  assert.deepEqual((await opened.verify()).warnings.map(({ code }) => code), ["CACHEFAILED"]);
});

// The fixture has a record, an index and a block, and no tarball. Never write it anew.
test("the first format of single files is read", async (t) => {
  const cache = tempFolder();
  cpSync(join(projectRoot, "test/fixtures/cache-files-v1"), cache, { recursive: true });
  const client = createClient({
    ...(await registryFor(t)).options,
    registry: "https://registry.example/",
    keys: JSON.parse(readFileSync(join(cache, "keys.json"), "utf8")),
    verifySignatures: "require",
    cache,
    fetch: () => assert.fail("The cache should have answered"),
  });
  assert.equal(decode(await client.open("open@1.0.0").read("index.js")), "open 1.0.0");
});
