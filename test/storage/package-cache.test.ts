import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createClient, memoryStorage, packument, unpack } from "../../mod.ts";
import { listTree, readTree, tempFolder } from "../support/folders.ts";
import { until } from "../support/origin.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

/** A registry and a cache folder. Each `get` is a new client, as a new process would be. */
async function setUp(t, settings) {
  const registry = await stockedRegistry(t, settings);
  const cache = tempFolder();
  const options = { ...registry.options, cache, retry: false };
  async function get(spec, more) {
    const { files } = await createClient(options).unpack(spec, more);
    return String(Buffer.from(files.get("index.js")));
  }
  return { ...registry, cache, options, get };
}

for (const sign of [true, false]) {
  test(`a warm exact version makes no request, ${sign ? "signed" : "unsigned"}`, async (t) => {
    const { options, asked } = await setUp(t, { sign, maxAge: 0 });
    const cold = await unpack("pkg@1.0.0", options);
    assert.notDeepEqual(asked(), []);
    assert.deepEqual(await createClient(options).unpack("pkg@1.0.0"), cold);
    assert.deepEqual(asked(), []);
  });
}

test("a version that a range led to is warm too", async (t) => {
  const { get, asked } = await setUp(t, { maxAge: 0 });
  await get("pkg@^1");
  asked();
  assert.deepEqual([await get("pkg@1.0.0"), asked()], ["1.0.0", []]);
});

test("a cached signature is judged again, by the caller's keys", async (t) => {
  const { get, options } = await setUp(t);
  await get("pkg@1.0.0");
  const stranger = { ...options, keys: [], offline: true, verifySignatures: true };
  await assert.rejects(unpack("pkg@1.0.0", stranger), { code: "EMISSINGSIGNATUREKEY" });
});

test("a tarball is found by its hash, whichever registry it came from", async (t) => {
  const { get, first, options } = await setUp(t);
  const mirror = await stockedRegistry(t);
  await get("pkg@1.0.0");
  await unpack("pkg@1.0.0", { ...mirror.options, cache: options.cache });
  assert.ok(!mirror.asked().includes(first.path));
});

test("the cache keeps to its own subfolder", async (t) => {
  const { get } = await setUp(t);
  const cache = tempFolder({ "_cacache/index-v5/a": "npm's" });
  await get("pkg", { cache });
  const others = Object.entries(readTree(cache)).filter(([path]) => !path.startsWith("lading-v1/"));
  assert.deepEqual(others, [["_cacache/index-v5/a", "npm's"]]);
  assert.ok(listTree(cache).length > 1);
});

const damages = {
  rotten: (bytes) => bytes.with(-3, bytes.at(-3) ^ 1),
  "half-written": (bytes) => bytes.subarray(0, bytes.length / 2),
  empty: () => "",
};
for (const [kind, damage] of Object.entries(damages)) {
  test(`a file that is ${kind} heals itself`, async (t) => {
    const { get, cache, asked } = await setUp(t);
    const both = async (more) => [await get("pkg@1.0.0", more), await get("pkg", more)];
    await both();
    assert.equal(listTree(cache).length, 3);
    for (const path of listTree(cache).map((path) => join(cache, path))) {
      const damaged = Buffer.from(damage(readFileSync(path)));
      writeFileSync(path, damaged);
      asked();
      assert.deepEqual([await both(), asked().length], [["1.0.0", "1.0.0"], 1]);
      assert.notDeepEqual(readFileSync(path), damaged);
    }
    assert.deepEqual(await both({ offline: true }), ["1.0.0", "1.0.0"]);
  });
}

test("a tarball that fails its check is not kept", async (t) => {
  const { get, put, first, release, cache } = await setUp(t);
  put(first.path, release("2.0.0").tarball);
  await assert.rejects(get("pkg@1.0.0"), { code: "EINTEGRITY" });
  assert.deepEqual(listTree(cache).filter((path) => !path.includes("/records/")), []);
  put(first.path, first.tarball);
  assert.equal(await get("pkg@1.0.0"), "1.0.0");
});

test("offline uses whatever is there, however old, and asks for nothing", async (t) => {
  const { get, asked, release } = await setUp(t, { maxAge: 0 });
  await assert.rejects(get("pkg", { offline: true }), { code: "ENOTCACHED" });
  assert.deepEqual(asked(), []);
  await get("pkg@^1");
  release("1.1.0");
  asked();
  for (const spec of ["pkg", "pkg@^1", "pkg@1.0.0"]) {
    assert.equal(await get(spec, { offline: true }), "1.0.0");
  }
  await assert.rejects(get("pkg@1.1.0", { offline: true }), { code: "ENOTCACHED" });
  assert.deepEqual(asked(), []);
});

test("a range works offline once its packument and its tarball are there", async (t) => {
  const { get, options } = await setUp(t);
  await packument("pkg", options);
  await assert.rejects(get("pkg@^1", { offline: true }), { code: "ENOTCACHED" });
  await get("pkg@1.0.0");
  assert.equal(await get("pkg@^1", { offline: true }), "1.0.0");
});

test("preferOffline takes a stale answer, and preferOnline doubts a fresh one", async (t) => {
  const modes = [
    [0, {}, "1.1.0"],
    [0, { preferOffline: true }, "1.0.0"],
    [300, {}, "1.0.0"],
    [300, { preferOnline: true }, "1.1.0"],
  ];
  for (const [maxAge, mode, version] of modes) {
    const { get, release } = await setUp(t, { maxAge });
    await get("pkg@^1", mode);
    release("1.1.0");
    assert.equal(await get("pkg@^1", mode), version, JSON.stringify([maxAge, mode]));
  }
});

test("a stale answer stands in for a registry that is down", async (t) => {
  const { get, intercept, close } = await setUp(t, { maxAge: 0 });
  await get("pkg@^1");
  intercept(/./, 503);
  assert.equal(await get("pkg@^1"), "1.0.0");
  await close();
  assert.equal(await get("pkg@^1"), "1.0.0");
});

test("a cached packument that lacks the version is revalidated, once", async (t) => {
  const { get, options, release, asked } = await setUp(t);
  const lookUps = () => asked().filter((path) => path === "/pkg").length;
  await packument("pkg", options);
  release("2.0.0", { tag: "next" });
  asked();
  assert.deepEqual([await get("pkg@^2", { preferOffline: true }), lookUps()], ["2.0.0", 1]);
  await assert.rejects(get("pkg@^3"), { code: "ETARGET" });
  assert.equal(lookUps(), 1);
});

test("packumentCache answers in place of the registry, until it lacks a version", async (t) => {
  const { get, release, asked, url } = await setUp(t);
  const shared = { cache: false, packumentCache: new Map() };
  await get("pkg", shared);
  assert.deepEqual([...shared.packumentCache.keys()], [`corgi:${url}pkg`]);
  release("1.1.0");
  asked();
  assert.deepEqual([await get("pkg", shared), asked()], ["1.0.0", ["/pkg/-/pkg-1.0.0.tgz"]]);
  assert.equal(await get("pkg@1.1.0", shared), "1.1.0");
});

test("equal requests in flight are made once", async (t) => {
  const { options, asked, first } = await setUp(t);
  const client = createClient({ ...options, cache: false });
  await Promise.all(Array.from({ length: 40 }, () => client.unpack("pkg@1.0.0")));
  assert.deepEqual(asked(), ["/pkg/1.0.0", first.path]);
});

test("one caller's abort does not end a request that another waits for", async (t) => {
  const { options, intercept, first } = await setUp(t);
  const held = [];
  intercept(first.path, (_request, _response, proceed) => held.push(proceed));
  const client = createClient(options);
  const controller = new AbortController();
  const both = [{ signal: controller.signal }, {}].map((more) => client.open("pkg@1.0.0", more));
  // Resolved first, so that both are waiting for the tarball by the time that it is asked for.
  for (const opened of both) await opened.manifest();
  const [leaving, staying] = both.map((opened) => opened.unpack());
  await until(() => held.length > 0);
  controller.abort();
  await assert.rejects(leaving, { name: "AbortError" });
  held[0]();
  assert.deepEqual([(await staying).version, held.length], ["1.0.0", 1]);
});

test("what a credential fetched is not served to a caller with another, or none", async (t) => {
  const { options, prefix, first } = await setUp(t, { token: "right" });
  const { [`${prefix}:_authToken`]: _, ...anonymous } = options;
  const as = (token) => ({ [`${prefix}:_authToken`]: token });
  const locked = { resolved: first.url, integrity: first.integrity };
  const calls = [["pkg"], ["pkg@1.0.0"], ["pkg@1.0.0", locked], [first.url], [first.url, locked]];
  for (const shared of [{}, { packumentCache: new Map() }]) {
    const client = createClient({ ...anonymous, ...shared });
    for (const [spec, more] of calls) {
      const call = (...layers) => client.unpack(spec, Object.assign({}, more, ...layers));
      const atOnce = await Promise.allSettled([call(as("right")), call(as("wrong")), call()]);
      assert.deepEqual(atOnce.map(({ reason }) => reason?.code), [undefined, "E401", "E401"]);
      await call(as("right"), { offline: true });
      for (const other of [as("wrong"), {}]) {
        await assert.rejects(call(other), { code: "E401" });
        await assert.rejects(call(other, { offline: true }), { code: "ENOTCACHED" });
      }
    }
  }
});

test("a cache that cannot be used is one warning", async (t) => {
  const { options } = await setUp(t);
  const refuse = () => Promise.reject(Object.assign(new Error("read-only"), { code: "EROFS" }));
  const aFile = join(tempFolder({ file: "" }), "file");
  const broken = [{ write: refuse }, { write: refuse, read: refuse, remove: refuse }];
  for (const cache of [aFile, ...broken.map((methods) => ({ ...memoryStorage(), ...methods }))]) {
    const { version, warnings } = await unpack("pkg", { ...options, cache });
    assert.deepEqual([version, warnings.map(({ code }) => code)], ["1.0.0", ["CACHEFAILED"]]);
  }
});
