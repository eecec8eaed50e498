// The cache between processes, some of which die.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { createClient } from "../../mod.ts";
import { run, scriptCommand, start } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { seeded } from "../support/random.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

async function outputOf(code, data) {
  const { stdout, stderr, status } = await run(scriptCommand(code, data));
  assert.deepEqual([stderr, status], ["", 0]);
  return JSON.parse(stdout);
}

test("eight processes fill one cache at once, with no lock and no warning", async (t) => {
  const registry = await stockedRegistry(t, { maxAge: 0 });
  const names = Array.from({ length: 30 }, (_, index) => `p${index}`);
  const hashes = names.map((name) =>
    registry.publish({ name, version: "1.0.0" }, { data: randomBytes(50_000) }).integrity
  );
  const options = { ...registry.options, cache: tempFolder() };
  const code = `
    const get = (name) => lading.unpack(name, data.options);
    const receipts = await Promise.all(data.names.map(get));
    console.log(JSON.stringify(receipts.flatMap(({ integrity, warnings }) => [integrity, ...warnings])));`;
  const outputs = await Promise.all(
    Array.from({ length: 8 }, () => outputOf(code, { options, names })),
  );
  assert.deepEqual(outputs, Array(8).fill(hashes));
  assert.equal(listTree(options.cache).length, 3 * names.length);
  assert.deepEqual(await outputOf(code, { options: { ...options, offline: true }, names }), hashes);
});

test("a write that is killed at 50 random moments spoils nothing, and the next run clears up", async (t) => {
  const registry = await stockedRegistry(t);
  const { integrity } = registry.publish({ name: "big", version: "1.0.0" }, {
    data: randomBytes(2 ** 20),
  });
  // The child says when a write begins, and the parent kills it while it is at it, or soon after.
  const code = `
    const fs = process.getBuiltinModule("node:fs");
    const { writeFileSync } = fs;
    fs.writeFileSync = (...args) => {
      if (data.skipped-- === 0) fs.writeSync(1, "writing");
      return writeFileSync(...args);
    };
    await lading.tarball("big", { ...data.options, cache: data.cache });
    setInterval(() => {}, 1000);`;
  const random = seeded(8);
  const [program, ...args] = scriptCommand(
    `Object.assign(data, JSON.parse(process.argv[1]));${code}`,
    {
      // The host's sockets start sooner than Node's fetch.
      options: { ...registry.options, localAddress: "127.0.0.1" },
    },
  );
  async function killOne() {
    const cache = tempFolder();
    // The response is written first, then the record, then the tarball.
    const skipped = random.pick([0, 1, 2, 2]);
    const { child, ended } = start([program, ...args, JSON.stringify({ cache, skipped })]);
    await Promise.race([once(child.stdout, "readable"), ended]);
    // A timer is too coarse for a write of a millisecond or two.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, random.next() * 4);
    child.kill("SIGKILL");
    const { signal, stdout } = await ended;
    assert.deepEqual([signal, stdout], ["SIGKILL", "writing"]);
    const wasTorn = listTree(cache).some((path) => path.includes(".lading/"));
    const client = createClient({ ...registry.options, cache });
    const found = await client.tarball("big", { offline: true }).catch((error) => error);
    assert.ok(found.integrity === integrity || found.code === "ENOTCACHED", found.message);
    assert.deepEqual((await client.tarball("big")).warnings, []);
    assert.equal(listTree(cache).length, 3, listTree(cache).join());
    return wasTorn;
  }
  let torn = 0;
  for (let round = 0; round < 25; round++) {
    torn += (await Promise.all([killOne(), killOne()])).filter(Boolean).length;
  }
  t.diagnostic(`${torn} of 50 kills left a half-done write`);
});

test("a read-only cache still serves, and what it cannot keep is a warning", {
  skip: !process.getuid,
}, async (t) => {
  const registry = await stockedRegistry(t);
  registry.release("2.0.0");
  const cache = tempFolder();
  await createClient({ ...registry.options, cache }).unpack("pkg@1.0.0");
  const paths = [
    cache,
    ...readdirSync(cache, { recursive: true }).map((path) => join(cache, path)),
  ];
  const setMode = (mode) => paths.forEach((path) => chmodSync(path, mode));
  chmodSync(dirname(cache), 0o755);
  setMode(0o555);
  t.after(() => setMode(0o755));
  const code = `
    // Root may write anywhere, so it steps down, once it has loaded all that it needs.
    await lading.unpack("pkg", { ...data.options, cache: data.spare });
    if (process.getuid() === 0) process.setuid(65534);
    const warm = await lading.unpack("pkg@1.0.0", { ...data.options, offline: true });
    const cold = await lading.unpack("pkg@2.0.0", data.options);
    console.log(JSON.stringify([warm, cold].map(({ warnings }) => warnings.map(({ code }) => code))));`;
  const data = { options: { ...registry.options, cache }, spare: tempFolder() };
  assert.deepEqual(await outputOf(code, data), [[], ["CACHEFAILED"]]);
});

test("a hit does not load Node's fetch", async (t) => {
  const registry = await stockedRegistry(t);
  const options = { ...registry.options, cache: tempFolder() };
  const code = `
    for (const spec of ["pkg@1.0.0", "pkg@^1"]) await lading.unpack(spec, data);
    console.log(process.moduleLoadList.some((name) => name.includes("undici")));`;
  assert.deepEqual([await outputOf(code, options), await outputOf(code, options)], [true, false]);
});
