// What people keep in and around node_modules.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { install, memoryStorage } from "../../mod.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { projectWith, snapshot, stock } from "../support/projects.ts";
import { packageTarball } from "../support/tarballs.ts";

const PACKAGES = {
  "c@1.0.0": {},
  "c@2.0.0": {},
  "one@1.0.0": { dependencies: { c: "1" }, bin: { one: "index.js" } },
  "two@1.0.0": {},
};
const MANIFEST = { name: "app", dependencies: { c: "2", one: "^1" } };
const HIDDEN = "node_modules/.package-lock.json";
const namesOf = (changes) => changes.map(({ name }) => name);

test("a link to work in progress stays while its version fits", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  await project.install();
  const work = tempFolder({
    "package.json": '{"name":"one","version":"1.5.0"}',
    "index.js": "mine",
  });
  const before = snapshot(work);
  const link = join(project.folder, "node_modules/one");
  rmSync(link, { recursive: true });
  symlinkSync(work, link);
  const { added, updated, removed, warnings } = await project.install({ add: "two" });
  assert.deepEqual([namesOf(added), updated, removed], [["two"], [], []]);
  assert.deepEqual([readlinkSync(link), warnings[0].code], [work, "LEFTINPLACE"]);
  assert.equal(project.json("package-lock.json").packages["node_modules/one"].version, "1.0.0");
  assert.deepEqual(snapshot(work), before);

  for (const options of [{ frozen: true, overwrite: true }, { add: "one" }, { add: "two" }]) {
    if (options.add === "two") {
      writeTree(work, { "package.json": '{"name":"one","version":"2.0.0"}' });
    }
    rmSync(link, { recursive: true });
    symlinkSync(work, link);
    await project.install(options);
    assert.match(project.text("node_modules/one/node_modules/c/index.js"), /c@1/);
    assert.deepEqual(readdirSync(work), ["index.js", "package.json"]);
  }
});

for (const lost of [[HIDDEN], [HIDDEN, "package-lock.json"]]) {
  test(`without ${lost.join(" and ")}, built files stay`, async (t) => {
    const project = await projectWith(t, PACKAGES, MANIFEST);
    await project.install();
    const built = ["one/addon.node", "one/node_modules/c/addon.node"];
    for (const path of built) writeTree(project.folder, { [`node_modules/${path}`]: "built" });
    for (const path of lost) rmSync(join(project.folder, path));
    stock(project.registry, { "one@1.1.0": {} });
    project.registry.requests.length = 0;
    const { added, updated, signatures } = await project.install({ add: "two" });
    assert.deepEqual([namesOf(added), updated, signatures.verified], [["two"], [], 1]);
    for (const path of built) assert.equal(project.text(`node_modules/${path}`), "built");
    const downloads = project.registry.requests.filter(({ path }) => path.endsWith(".tgz"));
    assert.equal(downloads.length, 1);
  });
}

test("an unrecorded package that no version identifies is told by its files", async (t) => {
  const files = {
    "p.tgz": packageTarball({ name: "p", version: "1.0.0" }, { "index.js": "real" }),
  };
  const project = await projectWith(t, PACKAGES, { dependencies: { p: "file:p.tgz" } }, files);
  await project.install();
  for (const [file, changed] of [["addon.node", []], ["index.js", ["p"]]]) {
    rmSync(join(project.folder, HIDDEN));
    writeTree(project.folder, { [`node_modules/p/${file}`]: "mine" });
    assert.deepEqual(namesOf((await project.install()).updated), changed);
  }
});

test("an unrecorded copy that would hide the right one goes", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { one: "1" } });
  await project.install();
  const clean = snapshot(project.folder);
  rmSync(join(project.folder, HIDDEN));
  writeTree(project.folder, {
    "node_modules/one/node_modules/c/package.json": '{"version":"0.1.0"}',
  });
  await project.install();
  assert.deepEqual(Object.keys(snapshot(project.folder)), Object.keys(clean));
});

test("an install touches only the folders that differ", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  await project.install();
  writeTree(project.folder, { "node_modules/.cache/x/y": "", "node_modules/.bin/mine": "" });
  const paths = ["", ".cache", ".cache/x/y", ".bin", ".bin/mine", "one", "one/index.js", "c"];
  const inodes = () =>
    paths.map((path) => statSync(join(project.folder, "node_modules", path)).ino);
  const stamps = () =>
    paths.slice(1).map((path) => statSync(join(project.folder, "node_modules", path)).ctimeMs);
  const before = [inodes(), stamps()];
  await project.install({ add: "two" });
  await project.install({ remove: "two" });
  assert.deepEqual([inodes(), stamps()], before);
});

test("a back end gets no call for the packages that stay, but to read their package.json", async (t) => {
  const { registry } = await projectWith(t, PACKAGES);
  const memory = memoryStorage();
  await install(memory, { ...registry.options, add: "one" });
  const paths = [];
  const watch = (name) => (path, ...rest) => (paths.push(path), memory[name](path, ...rest));
  const storage = Object.fromEntries(Object.keys(memory).map((name) => [name, watch(name)]));
  await install(storage, { ...registry.options, add: "two" });
  assert.deepEqual(paths.filter((path) => path.includes("/one")), [
    "node_modules/one/package.json",
  ]);
});

test("a journal that comes with a project moves nothing outside node_modules", async (t) => {
  for (const path of ["package.json", "node_modules/../package.json", "node_modules/link/mine"]) {
    const outside = tempFolder({ mine: "mine" });
    const step = JSON.stringify({ action: "in", path, held: "new-0" });
    const project = await projectWith(t, PACKAGES, MANIFEST, {
      "node_modules/._update.lading/99999999-x/journal": `lading-journal-1\n${step}\n`,
    });
    symlinkSync(outside, join(project.folder, "node_modules/link"));
    await project.install().catch(({ code }) => assert.match(code, /ESTORAGE|EUNSAFEPATH/));
    assert.deepEqual([project.json("package.json"), readTree(outside)], [MANIFEST, {
      mine: "mine",
    }]);
  }
});

test("a journal of version 1 is undone", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { absent: "1" } }, {
    "node_modules/._update.lading/99999999-x/old-0/index.js": "old",
    "node_modules/@s/a/index.js": "new",
  });
  const journal = join(project.folder, "node_modules/._update.lading/99999999-x/journal");
  cpSync(new URL("../fixtures/journal-v1", import.meta.url), journal);
  await refusal(project.install(), "E404");
  assert.deepEqual(readTree(join(project.folder, "node_modules")), { "one/index.js": "old" });
});

test("a swap of the whole folder that an earlier release left half done is completed", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { two: "1" } }, {
    ".node_modules.lading/99999999-x/old/.cache/x": "kept",
    ".node_modules.lading/99999999-x/new/.cache/x": "kept",
  });
  await project.install();
  assert.equal(project.text("node_modules/.cache/x"), "kept");
  assert.deepEqual(readdirSync(project.folder), [
    "node_modules",
    "package-lock.json",
    "package.json",
  ]);
});
