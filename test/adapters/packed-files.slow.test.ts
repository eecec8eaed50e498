// npm 11 and npm 12 read `files` in different ways, and the adapter must follow its caller.
import assert from "node:assert/strict";
import { test } from "node:test";
import { readTar } from "../../mod.ts";
import pack from "../../src/adapters/libnpmpack.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { requireTool } from "../support/tools.ts";

const NAMES = "index.js a.d.ts lib/a.js lib/a.test.js lib/x.map lib/sub/b.js lib/sub/index.js " +
  "lib/.DS_Store lib/test/t.js dist-a/x.js src/lib/q.js bun.lock n/keep.js n/drop.js .env";
const LISTS = [
  ...["*.js", "lib/", "./lib/*", "lib/**/*.js", "dist-*", "*", "./", "{lib,src}", "n", "n/drop.js"],
  ...["lib !*.map", "lib !test/", "lib !index.js", "!lib/a.js lib", "lib/a.js !lib"],
  ...["index.js lib/sub/b.js", "*.js lib/sub/b.js", "lib/.DS_Store", "npm-shrinkwrap.json"],
];
const folder = tempFolder({
  ...Object.fromEntries(NAMES.split(" ").map((name) => [name, name])),
  "npm-shrinkwrap.json": "{}",
  "n/.npmignore": "drop.js",
});

async function packed(packer, files, options) {
  writeTree(folder, { "package.json": JSON.stringify({ name: "a", version: "1.0.0", files }) });
  const paths = [];
  for await (const { path } of readTar(await packer(folder, options))) paths.push(path.slice(8));
  return paths;
}

test("it packs the files that libnpmpack 9 does", async () => {
  for (const files of [undefined, [], ...LISTS.map((list) => list.split(" "))]) {
    const theirs = await packed(requireTool("libnpmpack"), files);
    assert.deepEqual(await packed(pack, files), theirs, `${files}`);
  }
});

test("called by npm 12, it goes by that one's rules", async () => {
  const files = ["lib/x.map", "!*.map", "npm-shrinkwrap.json"];
  assert.deepEqual(await packed(pack, files, { npmVersion: "12.0.0" }), [
    "package.json",
    "lib/x.map",
  ]);
});
