import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { run } from "../support/child.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { snapshot } from "../support/projects.ts";
import { packageTarball } from "../support/tarballs.ts";
import { commandIn, needsTerminal } from "./project-runner.ts";

test("the summary line carries the net change", async (t) => {
  const { says, json, registry } = await commandIn(t);
  assert.deepEqual(await says("install a"), ["added 2 packages (+32kB)"]);
  assert.deepEqual(await says("install"), ["up to date"]);
  assert.deepEqual(await says("install -DE b"), ["added 1 package (+5.1kB)"]);
  assert.deepEqual(json("package.json"), {
    name: "app",
    dependencies: { a: "^1.0.0" },
    devDependencies: { b: "1.0.0" },
  });
  assert.deepEqual(await says("remove a"), [
    "moved from production to dev: c@1.0.0",
    "removed 1 package (-12kB)",
  ]);
  registry.publish({ name: "b", version: "2.0.0", dependencies: { c: "1" } });
  assert.deepEqual(await says("install -P b@2"), [
    "moved from dev to production: b@2.0.0, c@1.0.0",
    "updated 1 package (-5kB)",
  ]);
});

test("--json, --parseable and --long give each change with the bytes on disk", async (t) => {
  const { reports, output, says, bytesOf, registry } = await commandIn(t, {
    dependencies: { "@s/d": "1" },
  });
  const { added, removed, updated } = await reports("install a");
  const tarball = await fetch(`${registry.url}a/-/a-1.0.0.tgz`);
  const [size, unpackedSize] = [(await tarball.arrayBuffer()).byteLength, bytesOf("a")];
  assert.deepEqual([removed, updated], [[], []]);
  assert.deepEqual(added[1], {
    ...{ action: "add", name: "a", version: "1.0.0", path: "node_modules/a" },
    ...{ size, unpackedSize, fileCount: 3, fromRequested: true, dev: false },
  });
  assert.deepEqual(added.map((change) => change.fromRequested), [false, true, true]);
  assert.equal(await output("install b --parseable"), "add\tb\t1.0.0\tnode_modules/b\n");
  const row = `remove\ta\t1.0.0\tnode_modules/a\t${size}\t${unpackedSize}`;
  assert.deepEqual(await says("remove a --long --dry-run"), [
    row,
    "removed 1 package (-12kB) (dry run)",
  ]);
  assert.equal(await output("remove a -pl"), `${row}\n`);
});

test("no package adds a row or a column to --parseable", async (t) => {
  const version = "1\tx\nadd\tforged\x1b[2J";
  const { output } = await commandIn(t, {}, {
    "node_modules/odd\nname/package.json": JSON.stringify({ version }),
  });
  const rows = (await output("install -p")).trimEnd().split("\n");
  assert.deepEqual(rows.map((row) => row.split("\t").length), [4]);
  assert.ok(rows[0].startsWith("remove\todd") && !rows[0].includes("\x1b"));
});

test("a build's log gets the summary too, with the scripts that were not run", async (t) => {
  const { stdout, stderr } = await (await commandIn(t)).lading("install native");
  assert.match(stdout, /^install scripts were not run: native@1.0.0\nadded 1 package .*s\n$/);
  assert.match(stderr, /^warning native@1.0.0 is deprecated.*\n$/);
});

test("--dry-run gives a total only where the registry has every figure", async (t) => {
  const { says, output, registry, folder } = await commandIn(t);
  const list = (name, unpackedSize) =>
    registry.edit(name, ({ versions }) => versions["1.0.0"].dist.unpackedSize = unpackedSize);
  list("a", 30e6);
  assert.deepEqual(await says("install a --dry-run"), ["added 2 packages (dry run)"]);
  assert.match(await output("install a --dry-run -pl"), /\/a\t\t30000000\n.*\/c\t\t\n$/);
  list("c", 2e6);
  assert.deepEqual(await says("install a --dry-run"), ["added 2 packages (+32MB) (dry run)"]);
  assert.deepEqual(readdirSync(folder), ["package.json"]);
  assert.ok(!registry.requests.some(({ path }) => path.endsWith(".tgz")));
});

test("ci needs a lockfile that is in step, and renews every file", async (t) => {
  const manifest = { dependencies: { a: "1" }, devDependencies: { b: "1" } };
  const { lading, says, install, folder } = await commandIn(t, manifest);
  assert.match((await lading("ci")).stderr, /^lading: ENOLOCK /);
  await install();
  const before = snapshot(folder);
  writeTree(folder, { "node_modules/a/index.js": "edited" });
  assert.deepEqual(await says("ci"), ["reinstalled 3 packages"]);
  assert.deepEqual(snapshot(folder), before);
  assert.deepEqual(await says("ci --omit=dev"), ["removed 1 package (-5.1kB)"]);
  writeTree(folder, { "package.json": '{"dependencies":{"a":"2"}}' });
  const { status, stderr } = await lading("ci");
  assert.deepEqual([status, /lading: EOUTOFSYNC /.test(stderr)], [1, true]);
});

test("a path is typed from the working folder, and a URL is left as it is", async (t) => {
  const { output, json, registry } = await commandIn(t, {}, {
    "src/one/package.json": '{"name":"one"}',
    "src/two/package.json": '{"name":"two"}',
    "src/@x/three.tgz": packageTarball({ name: "three", version: "1.0.0" }),
  });
  const url = `${registry.url}@s/d/-/d-1.0.0.tgz`;
  await output(`install ./one second@file:two ./@x/three.tgz ${url}`, "src");
  assert.deepEqual(json("package.json").dependencies, {
    "@s/d": url,
    one: "file:src/one",
    second: "file:src/two",
    three: "file:src/@x/three.tgz",
  });
});

test("a wrong call changes nothing", async (t) => {
  const { lading, folder } = await commandIn(t, { workspaces: ["w"] }, { "w/package.json": "{}" });
  const calls = [["install a -DO"], ["install --omit=prod"], ["ci a"]];
  for (const call of calls) assert.equal((await lading(...call)).status, 2, call[0]);
  assert.ok(!existsSync(join(folder, "node_modules")));
});

test("size compares candidates, alone or on top of the project", async (t) => {
  const { reports, says, install, bytesOf } = await commandIn(t, { dependencies: { a: "1" } });
  const weights = async (line) =>
    (await reports(line)).map(({ spec, unpackedSize }) => [spec, unpackedSize]);
  const [alone, here] = [await weights("size a b"), await weights("size b --here")];
  await install({ add: "b" });
  const [a, b, c] = ["a", "b", "c"].map(bytesOf);
  assert.deepEqual([alone, here], [[["a", a + c], ["b", b + c]], [["b", b]]]);
  assert.deepEqual(await weights("size"), [["a@1.0.0", a], ["b@1.0.0", b]]);
  const lines = await says("size");
  assert.deepEqual(lines.map((line) => line.match(/█/g).length), [8, 4, 24]);
  assert.match(lines[2], /^\(whole project\) +█+ +37\.\d kB .* packed +3 packages +9 files$/);
});

test("why shows who needs a package, from the lockfile alone", async (t) => {
  const manifest = { dependencies: { a: "1" }, devDependencies: { b: "1" } };
  const { says, lading, install, registry } = await commandIn(t, manifest);
  const expected = [
    "c@1.0.0 node_modules/c",
    "  a@1.0.0 wants ^1",
    "    the project wants 1",
    "  b@1.0.0 wants ^1",
    "    the project wants 1 (dev)",
  ];
  assert.deepEqual(await says("why c"), expected);
  await install({ omit: ["dev"] });
  registry.requests.length = 0;
  const npmrc = join(tempFolder({ npmrc: "omit=dev" }), "npmrc");
  assert.deepEqual(await says(`why c@1.0.0 --npmrc=${npmrc}`), expected);
  assert.equal((await lading("why absent")).status, 1);
  assert.deepEqual(registry.requests, []);
});

test("a terminal gets a progress bar, and then the summary", needsTerminal, async (t) => {
  const { start, folder } = await commandIn(t);
  const line = [...start, "install", "a"].map((word) => `'${word}'`).join(" ");
  const { stdout } = await run(["script", "-qec", line, "/dev/null"], {
    cwd: folder,
    env: { ...process.env, TERM: "xterm" },
  });
  assert.match(stdout, /█+░* install .* of 2.*added 2 packages \(\+32kB\) in \d+\.\ds\r\n$/s);
});

test("in a workspace's folder, or with --workspace, that workspace is changed", async (t) => {
  const { output, says, json } = await commandIn(t, { workspaces: ["w"] }, {
    "w/package.json": "{}",
  });
  await output("install a", "w");
  await says("install b --save-peer -w w");
  assert.deepEqual(json("w/package.json"), {
    dependencies: { a: "^1.0.0" },
    peerDependencies: { b: "^1.0.0" },
  });
  assert.deepEqual(json("package.json"), { workspaces: ["w"] });
});
