import assert from "node:assert/strict";
import {
  appendFileSync,
  existsSync,
  readdirSync,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { createClient, createFetch } from "../../mod.ts";
import { run } from "../support/child.ts";
import { listTree, readTree, tempFolder, writeTree } from "../support/folders.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

buildIfStale();

const lading = (args, env) =>
  run([process.execPath, bin, "cache", ...args], { cwd: tempFolder(), env });

/** A cache with a tarball, its record and one response. */
async function setUp(t) {
  const registry = await stockedRegistry(t, { name: "@a/pkg" });
  const cache = tempFolder();
  const root = join(cache, "lading-v1");
  const client = createClient({ ...registry.options, cache });
  await client.unpack("@a/pkg");
  const flags = [`--cache=${cache}`, "--no-npmrc"];
  return {
    ...registry,
    cache,
    root,
    client,
    text: (...args) => lading([...args, ...flags, "--no-json"]),
    json: async (...args) => JSON.parse((await lading([...args, ...flags])).stdout),
    age(path, days) {
      const time = new Date(Date.now() - days * 86_400_000);
      utimesSync(join(root, path), time, time);
    },
  };
}

test("ls names each file, for a program and for a person", async (t) => {
  const { json, text, url, root, cache, first } = await setUp(t);
  await (await createFetch({ cachePath: cache })(`${url}-/npm/v1/keys`)).text();
  const { path, size, files } = await json("ls");
  assert.deepEqual(files.map(({ kind, name }) => `${kind} ${name}`).sort(), [
    `record ${url}@a%2fpkg/1.0.0`,
    `response ${url}-/npm/v1/keys`,
    `response ${url}@a%2fpkg/latest`,
    "tarball @a/pkg@1.0.0",
  ]);
  const sizes = listTree(root).map((file) => statSync(join(root, file)).size);
  assert.deepEqual([path, size], [root, sizes.reduce((a, b) => a + b)]);
  assert.equal((await json("ls", "@a/pkg")).files.length, 3);
  const { stdout } = await text("ls", "pkg@1");
  assert.match(
    stdout,
    new RegExp(`^\\S{10} +${first.tarball.length} B  tarball +@a/pkg@1.0.0\n1 file `),
  );
});

test("verify removes what is damaged or abandoned, and nothing else", async (t) => {
  const { json, text, root, age, client } = await setUp(t);
  const entries = listTree(root);
  assert.match((await text("verify")).stdout, /^Checked 3 files: none damaged\n/);
  const [abandoned, live] = ["tarballs/public/.a.lading/1-a", "tarballs/public/.b.lading/1-b"];
  writeTree(root, { [abandoned]: "half", [live]: "half", "tuf/root.json": "{}" });
  age(abandoned, 1);
  assert.deepEqual((await json("verify")).removed.paths, [abandoned]);
  for (const path of entries) appendFileSync(join(root, path), "x");
  assert.deepEqual((await json("verify")).removed.paths.sort(), entries);
  assert.deepEqual(listTree(root), [live, "tuf/root.json"]);
  assert.equal((await client.unpack("@a/pkg")).version, "1.0.0");
});

test("prune goes by age and by size, the oldest first, and keeps trust material", async (t) => {
  const { json, root, age } = await setUp(t);
  const [newest, middle, oldest] = listTree(root);
  writeTree(root, { "tuf/root.json": "{}" });
  for (const [path, days] of [[oldest, 40], [middle, 10], [newest, 1], ["tuf/root.json", 99]]) {
    age(path, days);
  }
  const room = statSync(join(root, newest)).size;
  const rules = [
    [[], [oldest]],
    [["--older-than=1w"], [oldest, middle]],
    [["--older-than", "0"], [oldest, middle, newest]],
    [["--max-size=1 MB"], []],
    [[`--max-size=${room}B`], [oldest, middle]],
    [["--max-size=1GiB", "--older-than=300h"], [oldest]],
  ];
  const reports = await Promise.all(rules.map(([flags]) => json("prune", "--dry-run", ...flags)));
  assert.deepEqual(reports.map(({ removed }) => removed.paths), rules.map(([, paths]) => paths));
  assert.equal(listTree(root).length, 4);
  assert.equal((await json("prune", "--max-size=0")).kept.count, 1);
  assert.deepEqual(readdirSync(root), ["tuf"]);
});

test("clean empties our folder, and follows no link out of it", async (t) => {
  const { text, root, cache } = await setUp(t);
  writeTree(cache, { "_cacache/index": "npm's" });
  symlinkSync(join(cache, "_cacache"), join(root, "tarballs/link"));
  assert.match((await text("clean")).stdout, /^Removed 4 files .*, leaving 0 files/);
  assert.deepEqual([readdirSync(root), readTree(cache)], [[], { "_cacache/index": "npm's" }]);
});

test("it finds the cache that the verbs would use, and makes none", async () => {
  const home = tempFolder();
  const pathWith = async (env) =>
    JSON.parse((await lading(["ls"], { HOME: home, ...env })).stdout).path;
  assert.equal(await pathWith({ XDG_CACHE_HOME: home }), join(home, "lading/lading-v1"));
  assert.equal(await pathWith({ npm_config_cache: "~/mine" }), join(home, "mine/lading-v1"));
  assert.ok(!existsSync(join(home, "lading")));
});

test("a wrong call removes nothing", async (t) => {
  const { text, root } = await setUp(t);
  const calls = [
    ["purge"],
    ["clean", "pkg"],
    ["clean", "--older-than=1d"],
    ["prune", "--older-than=30"],
    ["prune", "--max-size=-1GB"],
  ];
  const results = await Promise.all([
    ...calls.map((args) => text(...args)),
    lading(["clean", "--no-cache", "--no-npmrc"], { HOME: tempFolder() }),
  ]);
  assert.deepEqual(results.map(({ status }) => status), Array(6).fill(2));
  assert.equal(listTree(root).length, 3);
});

test("ls, verify, prune and clean cover what read stores", async (t) => {
  const { json, options, cache, root, age } = await setUp(t);
  async function fill() {
    await createClient({ ...options, cache }).open("@a/pkg@1.0.0").list();
    return (await json("ls", "@a/pkg@1")).files.filter(({ path }) => path.startsWith("files-v1/"));
  }
  const files = await fill();
  const paths = files.map(({ path }) => path).sort();
  assert.deepEqual(files.map(({ kind }) => kind).sort(), ["block", "index"]);
  assert.equal((await json("verify")).removed.count, 0);
  for (const path of paths) appendFileSync(join(root, path), "!");
  assert.deepEqual((await json("verify")).removed.paths.sort(), paths);
  await fill();
  for (const path of paths) age(path, 40);
  assert.deepEqual((await json("prune")).removed.paths.sort(), paths);
  await fill();
  await json("clean");
  assert.deepEqual(listTree(root), []);
});
