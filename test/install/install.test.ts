import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { install, memoryStorage, size } from "../../mod.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { readStorage, refusal } from "../support/loopback.ts";
import { layoutOf, projectWith, snapshot, stock } from "../support/projects.ts";

const PACKAGES = {
  "c@1.0.0": {},
  "c@2.0.0": {},
  "a@1.0.0": { dependencies: { c: "^1" }, bin: { a: "index.js" } },
  "b@1.0.0": { dependencies: { c: "^2" } },
  "@s/d@1.0.0": {},
};
const BOTH = { name: "app", dependencies: { a: "^1", b: "^1" } };
const brief = (changes) =>
  changes.map(({ action, name, version }) => `${action} ${name}@${version}`);
const changesOf = ({ added, removed, updated }) => brief([...added, ...removed, ...updated]);

test("a tree is hoisted, verified and locked", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  const report = await project.install();
  assert.deepEqual(layoutOf(report), ["a@1.0.0", "b@1.0.0", "b>c@2.0.0", "c@1.0.0"]);
  assert.equal(report.signatures.verified, 4);
  assert.equal(project.text("node_modules/b/node_modules/c/index.js"), 'exports.id = "c@2.0.0";');
  assert.equal(readlinkSync(join(project.folder, "node_modules/.bin/a")), "../a/index.js");
  const { dist } = project.registry.publish({ name: "probe", version: "1.0.0" }).manifest;
  const { lockfileVersion, packages } = project.json("package-lock.json");
  assert.equal(lockfileVersion, 3);
  assert.equal(packages["node_modules/c"].resolved, dist.tarball.replaceAll("probe", "c"));
  assert.deepEqual(readdirSync(project.folder), [
    "node_modules",
    "package-lock.json",
    "package.json",
  ]);
});

test("a second run asks nothing and touches nothing", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  await project.install();
  const paths = [
    "package.json",
    "package-lock.json",
    "node_modules",
    "node_modules/.package-lock.json",
  ];
  const stamps = () => paths.map((path) => statSync(join(project.folder, path)).mtimeMs);
  const before = stamps();
  stock(project.registry, { "c@1.1.0": {} });
  project.registry.requests.length = 0;
  assert.deepEqual(changesOf(await project.install()), []);
  assert.deepEqual([project.registry.requests, stamps()], [[], before]);
});

test("an update leaves other packages, nested ones and other tools' files as they are", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  await project.install();
  writeTree(project.folder, { "node_modules/.cache/x": "", "node_modules/a/build/addon.node": "" });
  const kept = [".cache/x", "a/build/addon.node", "c/index.js", "b/node_modules/c/index.js"];
  const inodes = () => kept.map((path) => statSync(join(project.folder, "node_modules", path)).ino);
  const before = inodes();
  stock(project.registry, { "b@1.1.0": PACKAGES["b@1.0.0"], "c@2.1.0": {}, "c@1.1.0": {} });
  const report = await project.install({ add: "b" });
  assert.deepEqual(changesOf(report), ["update b@1.1.0"]);
  assert.equal(report.updated[0].previousVersion, "1.0.0");
  assert.deepEqual(inodes(), before);
  assert.ok(existsSync(join(project.folder, "node_modules/.bin/a")));
});

test("what is missing, swapped or not wanted is put right", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  await project.install();
  const clean = snapshot(project.folder);
  rmSync(join(project.folder, "node_modules/b/node_modules"), { recursive: true });
  writeTree(project.folder, {
    "node_modules/c/package.json": '{"version":"9.0.0"}',
    "node_modules/@x/stray/package.json": '{"version":"3.0.0"}',
  });
  assert.deepEqual(changesOf(await project.install()), [
    "add c@2.0.0",
    "remove @x/stray@3.0.0",
    "update c@1.0.0",
  ]);
  assert.deepEqual(snapshot(project.folder), clean);
  rmSync(join(project.folder, "node_modules/.bin/a"));
  await project.install();
  writeTree(project.folder, { "node_modules/a/index.js": "edited" });
  await project.install({ overwrite: true });
  assert.deepEqual(snapshot(project.folder), clean);
});

test("add and remove report the net change, and who caused it", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { "@s/d": "^1" } });
  const adding = await project.install({ add: [" a ", "b@1"] });
  assert.deepEqual(project.json("package.json").dependencies, {
    "@s/d": "^1",
    a: "^1.0.0",
    b: "^1.0.0",
  });
  assert.deepEqual(adding.added.map((change) => change.fromRequested), [
    false,
    true,
    true,
    true,
    true,
  ]);
  const removing = await project.install({ remove: "a" });
  assert.deepEqual(changesOf(removing), ["remove a@1.0.0", "remove c@1.0.0"]);
  assert.ok(removing.removed.every((change) => change.fromRequested));
  const gone = adding.added.filter(({ path }) => /^node_modules\/[ac]$/.test(path));
  assert.equal(removing.size, -gone[0].size - gone[1].size);
  assert.equal(removing.unpackedSize, -gone[0].unpackedSize - gone[1].unpackedSize);
  assert.deepEqual(readdirSync(join(project.folder, "node_modules")), [
    ".package-lock.json",
    "@s",
    "b",
  ]);
});

test("a package that only changes its place is neither added nor removed", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  await project.install();
  await project.install({ remove: "a" });
  const report = await project.install({ add: "c@2", remove: "b" });
  assert.deepEqual(changesOf(report), ["remove b@1.0.0", "move c@2.0.0"]);
  assert.equal(report.updated[0].previousPath, "node_modules/b/node_modules/c");
  assert.equal(report.unpackedSize, -report.removed[0].unpackedSize);
});

test("each kind of specifier is saved as npm saves it", async (t) => {
  const project = await projectWith(t, { ...PACKAGES, "c@1.2.0": {}, "c@0.1.2": {} }, undefined);
  for (
    const [add, saved, saveExact] of [
      ["c@latest", "^0.1.2"],
      ["c@1", "^1.2.0"],
      ["c@~1.0", "~1.0"],
      ["c@1.0.0", "^1.0.0"],
      ["c@2", "2.0.0", true],
      ["c", "2.0.0"],
      ["c@npm:b", "npm:b@^1.0.0"],
    ]
  ) {
    await project.install({ add, saveExact });
    assert.equal(project.json("package.json").dependencies.c, saved, add);
    assert.equal(project.json("package-lock.json").packages[""].dependencies.c, saved);
  }
});

test("a move from dev to production is reported, and weighs nothing", async (t) => {
  const project = await projectWith(t, PACKAGES, {});
  await project.install({ add: "a", save: "dev" });
  assert.equal(project.json("package-lock.json").packages["node_modules/c"].dev, true);
  const report = await project.install({ add: "a", save: "prod" });
  assert.deepEqual([changesOf(report), report.unpackedSize], [["move a@1.0.0", "move c@1.0.0"], 0]);
  assert.deepEqual(project.json("package.json"), { dependencies: { a: "^1.0.0" } });
});

test("omit leaves packages out of the folder, not out of the lockfile", async (t) => {
  const manifest = { devDependencies: { a: "1" }, optionalDependencies: { c: "1" } };
  const project = await projectWith(t, PACKAGES, manifest);
  assert.deepEqual(layoutOf(await project.install({ omit: ["dev"] })), ["c@1.0.0"]);
  assert.equal(project.json("package-lock.json").packages["node_modules/c"].devOptional, true);
  assert.deepEqual(layoutOf(await project.install({ omit: ["optional"] })), ["a@1.0.0", "c@1.0.0"]);
  assert.deepEqual(layoutOf(await project.install({ omit: ["dev", "optional"] })), []);
});

test("save: false changes neither package.json nor the lockfile", async (t) => {
  const project = await projectWith(t, PACKAGES, {});
  await project.install({ add: "c", save: false });
  assert.deepEqual([readdirSync(project.folder), project.json("package.json")], [[
    "node_modules",
    "package.json",
  ], {}]);
});

test("a dry run takes the registry's figures, and gives no total where one is missing", async (t) => {
  const project = await projectWith(t, PACKAGES, {});
  const { registry } = project;
  registry.publish({ name: "e", version: "1.0.0" }, {}, { dist: { size: 7, unpackedSize: 70 } });
  const known = await project.install({ add: "e", dryRun: true });
  assert.deepEqual([known.size, known.unpackedSize], [7, 70]);
  const partly = await project.install({ add: ["e", "c"], dryRun: true });
  assert.deepEqual(partly.added.map((change) => change.unpackedSize), [undefined, 70]);
  assert.ok(!("size" in partly || "unpackedSize" in partly));
  assert.deepEqual(readdirSync(project.folder), ["package.json"]);
  assert.ok(!registry.requests.some(({ path }) => path.endsWith(".tgz")));
  const real = await project.install({ add: "e" });
  assert.equal(real.unpackedSize, project.text("node_modules/e/package.json").length);
});

test("size adds up a tree, and downloads only where a figure is missing", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { c: "^1" } });
  const { registry, folder } = project;
  const dist = { size: 7, unpackedSize: 70, fileCount: 3 };
  registry.publish({ name: "e", version: "1.0.0", dependencies: { c: "1" } }, {}, { dist });
  const [c, e] = [await size("c@1", registry.options), await size(["e"], registry.options)];
  assert.deepEqual([e.size, e.unpackedSize, e.fileCount], [c.size + 7, c.unpackedSize + 70, 5]);
  assert.ok(!registry.requests.some(({ path }) => path.endsWith("e-1.0.0.tgz")));
  const onTop = await size("e", { ...registry.options, project: folder });
  assert.deepEqual([layoutOf(onTop), onTop.unpackedSize], [["e@1.0.0"], 70]);
  assert.deepEqual(readdirSync(folder), ["package.json"]);
  await project.install({ remove: "c", add: "a" });
  assert.deepEqual(layoutOf(await size("c@2", { ...registry.options, project: folder })), [
    "c@2.0.0",
  ]);
  await refusal(size([], registry.options), "EINVALIDOPTION");
});

test("no script runs, and the packages that have one are listed", async (t) => {
  const scripts = { postinstall: "touch ran" };
  const project = await projectWith(t, {
    "noisy@1.0.0": { scripts, deprecated: "Use quiet" },
    "native@1.0.0": { content: { "binding.gyp": "{}" } },
    "quiet@1.0.0": { scripts: { test: "true" } },
  }, { scripts, dependencies: { noisy: "1", native: "1", quiet: "1" } });
  const [first, second] = [await project.install(), await project.install()];
  for (const { scripts } of [first, second]) {
    assert.deepEqual(scripts.map(({ name }) => name), ["native", "noisy"]);
  }
  assert.deepEqual(first.warnings.map(({ code }) => code), ["DEPRECATED"]);
  assert.ok(!Object.keys(snapshot(project.folder)).some((path) => path.endsWith("ran")));
  await refusal(project.install({ ignoreScripts: false }), "EINVALIDOPTION");
});

test("a command saved with CRLF runs, and one with no file gets no link", async (t) => {
  const script = `#!/bin/sh\r\necho ahoy\nexit\n${"#".repeat(2 ** 20)}`;
  const project = await projectWith(t, {
    "tool@1.0.0": { bin: { tool: "cli.sh", ghost: "absent.js" }, content: { "cli.sh": script } },
  }, { dependencies: { tool: "1" } });
  const { unpackedSize } = await project.install();
  assert.equal(`${execFileSync(join(project.folder, "node_modules/.bin/tool"))}`, "ahoy\n");
  assert.deepEqual(readdirSync(join(project.folder, "node_modules/.bin")), ["tool"]);
  assert.equal(
    unpackedSize,
    Object.values(readTree(join(project.folder, "node_modules/tool"))).join("").length,
  );
});

test("a link in node_modules is replaced, never written through", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  const elsewhere = tempFolder({ "c/package.json": '{"version":"1.0.0"}' });
  symlinkSync(elsewhere, join(project.folder, "node_modules"));
  await project.install();
  const clean = snapshot(project.folder);
  for (const path of ["node_modules/b", "node_modules/b/node_modules", "node_modules/.bin"]) {
    rmSync(join(project.folder, path), { recursive: true });
    symlinkSync(elsewhere, join(project.folder, path));
    await project.install();
    assert.deepEqual(snapshot(project.folder), clean, path);
  }
  assert.deepEqual(Object.keys(snapshot(elsewhere)), ["c/package.json"]);
});

test("a back end of four methods gets the same files, and the same changes", async (t) => {
  const project = await projectWith(t, PACKAGES, BOTH);
  const { read, write, remove, list } = memoryStorage();
  const written = [];
  const storage = {
    read,
    remove,
    list,
    write: (path, data) => (written.push(path), write(path, data)),
  };
  await write("package.json", new TextEncoder().encode(project.text("package.json")));
  stock(project.registry, { "b@2.0.0": {} });
  for (const step of [{}, { add: "@s/d" }, { remove: ["a", "@s/d"] }, { add: "b@2" }]) {
    written.length = 0;
    const report = await install(storage, { ...project.registry.options, ...step });
    assert.deepEqual(report, { ...await project.install(step), elapsed: report.elapsed });
    assert.deepEqual(await readStorage(storage), readTree(project.folder));
  }
  assert.deepEqual(written.filter((path) => path.endsWith("index.js")), [
    "node_modules/b/index.js",
  ]);
});

test("a stricter rule also applies to what is already installed", async (t) => {
  const project = await projectWith(t, {}, { dependencies: { bare: "1" } });
  project.registry.publish({ name: "bare", version: "1.0.0" }, {}, { signer: false });
  assert.equal((await project.install()).signatures.missing, 1);
  await refusal(project.install({ verifySignatures: "require" }), "EMISSINGSIGNATURE");
});

test("a download starts before the tree is known", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { a: "1" } });
  const downloading = new Promise((resolve) =>
    project.registry.intercept(/a-1\.0\.0\.tgz/, (_, __, proceed) => resolve(proceed()))
  );
  project.registry.intercept("/c", (_, __, proceed) => downloading.then(proceed));
  const progress = [];
  await project.install({ onProgress: (step) => step.phase === "install" && progress.push(step) });
  assert.deepEqual(progress.map(({ loaded, total }) => [loaded, total]), [[1, 2], [2, 2]]);
});
