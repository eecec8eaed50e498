import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { bucketStorage, extract, handleStorage, webCacheStorage } from "../../mod.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

// Each of these stores the whole buffer behind the view that it is given, as Safari's handle does.
const behind = (view) => Buffer.from(view.buffer).toString();

function carelessHandle(files, path = "") {
  return {
    kind: "directory",
    values: () => [],
    removeEntry() {},
    getDirectoryHandle: (name) => carelessHandle(files, `${path}${name}/`),
    getFileHandle: (name) => ({
      createWritable: () => ({ write: (view) => files.set(path + name, behind(view)), close() {} }),
    }),
  };
}

const BACK_ENDS = {
  handleStorage: (files) => handleStorage(carelessHandle(files)),
  bucketStorage: (files) => bucketStorage({ put: (key, view) => files.set(key, behind(view)) }),
  webCacheStorage(files, t) {
    const { Response } = globalThis;
    t.after(() => Object.assign(globalThis, { Response }));
    globalThis.Response = function (view) {
      this.text = behind(view);
    };
    return webCacheStorage({ keys: () => [], put: (url, { text }) => files.set(url, text) });
  },
};

const bytes = () => new TextEncoder().encode("hello, hello");
const VIEWS = {
  "the start of a buffer": [bytes().subarray(0, 5), "hello"],
  "the end of a buffer": [bytes().subarray(7), "hello"],
  "none of a buffer": [bytes().subarray(3, 3), ""],
  "all of a buffer": [bytes(), "hello, hello"],
  "a Buffer from Node's pool": [Buffer.from("hello"), "hello"],
  "a slice of a Buffer": [Buffer.from(bytes().buffer).slice(7), "hello"],
};

for (const [name, open] of Object.entries(BACK_ENDS)) {
  for (const [what, [view, text]] of Object.entries(VIEWS)) {
    test(`${name} writes just the bytes of a view of ${what}`, async (t) => {
      const files = new Map();
      await open(files, t).write("a", view);
      assert.deepEqual([...files.values()], [text]);
    });
  }
}

test("an extracted file has its own bytes, and not the archive's", async (t) => {
  const registry = await stockedRegistry(t);
  registry.publish({ name: "small", version: "1.0.0" }, { "a.txt": "hello" });
  const files = new Map();
  await extract("small", handleStorage(carelessHandle(files)), registry.options);
  assert.equal(files.get("a.txt"), "hello");
});
