import assert from "node:assert/strict";
import { cpSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, install, memoryStorage } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { projectWith, stock } from "../support/projects.ts";
import { oddProject } from "./odd-project.ts";

async function installed(t, manifest) {
  const project = await oddProject(t, manifest);
  await install(project.folder, project.registry.options);
  return project;
}

test("files are compared by content, never by time", async (t) => {
  const { folder, audit, findings, write } = await installed(t);
  const file = join(folder, "node_modules/plain/lib/b.js");
  utimesSync(file, 1, 1);
  write({ "node_modules/.cache/tool/a.js": "", "node_modules/plain/.DS_Store": "" });
  const { ok, files } = await audit({ strict: true });
  assert.deepEqual([ok, files], [true, { compared: 8, skipped: 0, explained: [], expected: [] }]);
  write({ "node_modules/plain/lib/b.js": "B\n" });
  utimesSync(file, 1, 1);
  const { invalid: [{ code, location, path, modified }] } = await audit();
  assert.deepEqual([code, location, path, modified], [
    "EFILESCHANGED",
    "node_modules/plain",
    ["plain@1.0.0"],
    ["lib/b.js"],
  ]);
  assert.deepEqual(await findings({ files: false }), []);
  assert.deepEqual(await findings({ packages: ["dep"] }), []);
});

const CHANGES = {
  "a bundled file": [
    ({ write }) => write({ "node_modules/carrier/node_modules/inner/index.js": "other" }),
    "package carrier ~node_modules/inner/index.js",
  ],
  "a bundled package that is gone": [
    ({ remove }) => remove("node_modules/carrier/node_modules/inner"),
    "package carrier -node_modules/inner/index.js -node_modules/inner/package.json",
  ],
  "a package.json that is gone": [
    ({ remove }) => remove("node_modules/plain/package.json"),
    "package plain -package.json",
  ],
  "an ignore file": [
    ({ write }) => write({ "node_modules/@s/odd/.npmignore": "other" }),
    "package @s/odd ~.npmignore",
  ],
  "a file where the tarball has a link": [
    ({ write }) => write({ "node_modules/@s/odd/link": "code" }),
    "package @s/odd ~link",
  ],
  "a link to an equal file elsewhere": [({ folder, remove }) => {
    remove("node_modules/plain/lib/b.js");
    symlinkSync(join(tempFolder({ b: "b\n" }), "b"), join(folder, "node_modules/plain/lib/b.js"));
  }, "package plain ~lib/b.js"],
  "a package that is a link to a copy of itself": [({ folder, remove }) => {
    const copy = tempFolder();
    cpSync(join(folder, "node_modules/plain"), copy, { recursive: true });
    remove("node_modules/plain");
    symlinkSync(copy, join(folder, "node_modules/plain"));
  }, "unlisted plain"],
  "a genuine package where the lockfile has none": [({ folder }) => {
    const to = join(folder, "node_modules/plain/node_modules/dep");
    cpSync(join(folder, "node_modules/alias"), to, { recursive: true });
  }, "unlisted dep +index.js +package.json"],
  "a package that is gone": [({ remove }) => {
    remove("node_modules/@s/odd/node_modules/dep");
  }, "unlisted dep"],
  "a package that is a link to a workspace": [({ folder, remove }) => {
    remove("node_modules/plain");
    symlinkSync("../site", join(folder, "node_modules/plain"));
  }, "unlisted plain"],
  "a folder in the place of a link": [({ write, remove }) => {
    remove("node_modules/lib");
    write({ "node_modules/lib/index.js": "" });
  }, "unlisted lib +index.js"],
  "a package with no package.json, nested": [
    ({ write }) => write({ "node_modules/plain/node_modules/@x/y/index.js": "" }),
    "unlisted @x/y +index.js",
  ],
  "a command that nobody declares": [
    ({ write }) => write({ "node_modules/.bin/node": "#!/bin/sh\n" }),
    "command node",
  ],
  "a command that leads out of the project": [({ folder, remove }) => {
    remove("node_modules/.bin/odd");
    symlinkSync("/bin/sh", join(folder, "node_modules/.bin/odd"));
  }, "command odd"],
  "a package's own claim to an install script": [
    ({ write }) =>
      write({
        "node_modules/plain/package.json": '{ "scripts": { "install": "x" } }',
        "node_modules/plain/binding.gyp": "",
      }),
    "package plain ~package.json +binding.gyp",
  ],
};

for (const [what, [change, finding]] of Object.entries(CHANGES)) {
  test(`audit files finds ${what}`, async (t) => {
    const project = await installed(t);
    change(project);
    assert.deepEqual(await project.findings(), [finding]);
  });
}

test("what an install script may have made is expected, unless the audit is strict", async (t) => {
  const { registry, folder, audit, findings, write } = await oddProject(t, {
    dependencies: { native: "1" },
  });
  stock(registry, {
    "native@1.0.0": { scripts: { postinstall: "x" }, bin: "cli", content: { cli: "script" } },
  });
  await install(folder, registry.options);
  write({ "node_modules/native/build/a.node": "built", "node_modules/native/cli": "program" });
  const { ok, files: { expected: [{ name, added, modified }] } } = await audit();
  assert.deepEqual([ok, name, added, modified], [true, "native", ["build/a.node"], ["cli"]]);
  assert.deepEqual(await findings({ strict: true }), ["package native ~cli +build/a.node"]);
  write({ "node_modules/native/index.js": "other" });
  assert.deepEqual(await findings(), ["package native ~index.js"]);
});

test("patch-package's patch explains exactly what it makes", async (t) => {
  const { audit, findings, write, remove } = await installed(t, {
    scripts: { postinstall: "patch-package" },
  });
  const file = (name, from, to, ...lines) => [
    `diff --git a/node_modules/plain/${name} b/node_modules/plain/${name}`,
    `--- ${from ? `a/node_modules/plain/${name}` : "/dev/null"}`,
    `+++ ${to ? `b/node_modules/plain/${name}` : "/dev/null"}`,
    ...lines,
  ];
  const patch = [
    ...file("lib/a.js", true, true, "@@ -1,3 +1,3 @@", " one", "-two", "+--- 2", " three"),
    ...file("lib/b.js", true, false, "@@ -1 +0,0 @@", "-b"),
    ...file("lib/c.js", false, true, "@@ -0,0 +1 @@", "+c", "\\ No newline at end of file"),
  ];
  write({
    "patches/plain+1.0.0.patch": patch.join("\r\n"),
    "node_modules/plain/lib/a.js": "one\n--- 2\nthree\n",
    "node_modules/plain/lib/c.js": "c",
  });
  remove("node_modules/plain/lib/b.js");
  const { ok, files } = await audit({ strict: true });
  assert.deepEqual([ok, files.explained], [true, [{
    name: "plain",
    version: "1.0.0",
    location: "node_modules/plain",
    patch: "patches/plain+1.0.0.patch",
    modified: ["lib/a.js"],
    added: ["lib/c.js"],
    deleted: ["lib/b.js"],
  }]]);
  write({
    "node_modules/plain/lib/a.js": "one\n--- 2\nthree\nmore\n",
    "node_modules/plain/index.js": "",
  });
  assert.deepEqual(await findings(), ["package plain ~index.js ~lib/a.js"]);
});

test("patch-package's numbered patches apply in turn, from the folder that its script names", async (t) => {
  const { findings, write } = await installed(t, {
    scripts: { postinstall: "patch-package --patch-dir=tools/fixes" },
  });
  const path = "node_modules/plain/lib/b.js";
  const patch = (from, to) => `--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-${from}\n+${to}\n`;
  write({
    "tools/fixes/plain+1.0.0+001+first.patch": patch("b", "c"),
    "tools/fixes/plain+1.0.0+002.patch": patch("c", "d"),
    [path]: "d\n",
  });
  assert.deepEqual(await findings({ strict: true }), []);
  write({ [path]: "e\n" });
  assert.deepEqual(await findings(), ["package plain ~lib/b.js"]);
});

test("a needed package that is gone, or leads elsewhere, is found also among chosen ones", async (t) => {
  const packages = { "a@1.0.0": { dependencies: { b: "1" } }, "b@1.0.0": {}, "c@1.0.0": {} };
  const { registry, folder, install } = await projectWith(t, packages, {
    dependencies: { a: "1" },
    devDependencies: { c: "1" },
  });
  const locations = async (packages) =>
    (await auditSignatures(folder, { ...registry.options, files: true, packages })).invalid
      .map(({ location }) => location);
  await install({ omit: ["dev"] });
  assert.deepEqual(await locations(), []);
  rmSync(join(folder, "node_modules/b"), { recursive: true });
  assert.deepEqual([await locations(), await locations(["a"])], [["node_modules/b"], []]);
  symlinkSync(tempFolder({ "index.js": "" }), join(folder, "node_modules/b"));
  assert.deepEqual(await locations(["a", "b"]), ["node_modules/b"]);
});

test("it works on a back end with four methods, and offline from a warm cache", async (t) => {
  const registry = await registryFor(t);
  stock(registry, { "b@1.0.0": {}, "a@1.0.0": { dependencies: { b: "1" }, bin: "index.js" } });
  const { read, write, remove, list } = memoryStorage();
  const storage = { read, write, remove, list };
  const options = { ...registry.options, cache: memoryStorage() };
  await install(storage, { ...options, add: "a" });
  assert.equal((await auditSignatures(storage, { ...options, files: true })).ok, true);
  await write("node_modules/b/index.js", new Uint8Array(1));
  registry.requests.length = 0;
  const { invalid } = await auditSignatures(storage, { ...options, files: true, offline: true });
  assert.deepEqual([invalid.map(({ path }) => path), registry.requests], [
    [["a@1.0.0", "b@1.0.0"]],
    [],
  ]);
});

test("a tarball that fails its hash vouches for nothing, and no node_modules is an error", async (t) => {
  const { registry, folder, install } = await projectWith(t, { "a@1.0.0": {} }, {});
  const audit = (more) => auditSignatures(folder, { ...registry.options, files: true, ...more });
  await install({ add: "a", packageLockOnly: true });
  await assert.rejects(audit(), { code: "ENOENT" });
  await assert.rejects(audit({ files: false, strict: true }), { code: "EINVALIDOPTION" });
  await install();
  registry.put("/a/-/a-1.0.0.tgz", new Uint8Array(10));
  await assert.rejects(audit(), { code: "EINTEGRITY" });
});
