import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { after, test } from "node:test";
import { extract, memoryStorage } from "../../mod.ts";
import { readStorage } from "../support/loopback.ts";
import { startRegistry } from "../support/registry.ts";

const registry = await startRegistry();
after(registry.close);

const KEPT = { "node_modules/kept/a.js": "kept" };
const OLD = { "package.json": '{"name":"a"}', "same": "old", "x/old": "old", "y": "old", ...KEPT };
const manifest = { name: "a", version: "2.0.0" };
const NEW = { "package.json": JSON.stringify(manifest), "same": "new", "x": "new", "y/new": "new" };
registry.publish(manifest, NEW);

/** A back end with the four required methods alone, each of which first calls `onCall`. */
async function plainStorage(files, onCall) {
  const inner = memoryStorage();
  for (const [path, text] of Object.entries(files)) await inner.write(path, Buffer.from(text));
  const methods = ["read", "write", "remove", "list"].map((name) => [name, (...args) => {
    onCall(name, args[0]);
    return inner[name](...args);
  }]);
  return [Object.fromEntries(methods), inner];
}

test("a back end that cannot stage gets package.json last", async () => {
  const writes = [];
  const [storage] = await plainStorage(OLD, (name, path) => name === "write" && writes.push(path));
  await extract("a", storage, registry.options);
  assert.equal(writes.at(-1), "package.json");
  assert.deepEqual(await readStorage(storage), { ...NEW, ...KEPT });
});

for (const [what, before] of [["an earlier version", OLD], ["nothing", {}]]) {
  const finished = { ...NEW, ...before === OLD && KEPT };

  test(`a back end with ${what} that throws at its nth call is put back as it was`, async () => {
    for (let nth = 1, hasFailed = true; hasFailed; nth++) {
      let calls = 0;
      const [storage, inner] = await plainStorage(before, () => assert.notEqual(++calls, nth));
      const outcome = await extract("a", storage, registry.options).catch((error) => error);
      hasFailed = calls >= nth;
      assert.equal(outcome.code, hasFailed ? "ESTORAGE" : undefined);
      assert.deepEqual(await readStorage(inner), hasFailed ? before : finished);
    }
  });

  test(`a back end with ${what} that dies at its nth call never shows a mix as a package`, async () => {
    for (let nth = 1, hasFailed = true; hasFailed; nth++) {
      let calls = 0;
      const [storage, inner] = await plainStorage(before, () => assert.ok(++calls < nth));
      hasFailed = await extract("a", storage, registry.options).then(() => false, () => true);
      const { ".lading-unfinished": _, ...left } = await readStorage(inner);
      if (left["package.json"]) assert.deepEqual(left, left.same === "old" ? before : finished);
      await extract("a", inner, registry.options);
      assert.deepEqual(await readStorage(inner), finished);
    }
  });
}
