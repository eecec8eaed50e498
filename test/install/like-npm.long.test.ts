import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, install } from "../../mod.ts";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { besideNpm } from "../support/like-npm.ts";
import { refusal } from "../support/loopback.ts";
import { needsNpm12, npm12, stock } from "../support/projects.ts";
import { packageTarball } from "../support/tarballs.ts";

const needs = (dependencies, more) => ({ dependencies, ...more });
const peers = (peerDependencies) => ({ peerDependencies });
const named = (name, more) => ({ name, version: "1.0.0", ...more });
const LEAVES = { "leaf@1.0.0": {}, "leaf@2.0.0": {} };
const BOX = {
  "box@1.0.0": needs({ inner: "1" }, {
    bundleDependencies: ["inner"],
    content: {
      "node_modules/inner/package.json": JSON.stringify(named("inner", { bin: "cli.js" })),
      "node_modules/inner/cli.js": "",
    },
  }),
};

/** Each case: the registry, the project's package.json, its other files, and the warnings. */
const CASES = {
  "a plug-in whose peer conflicts with the project's": [
    {
      ...LEAVES,
      "plugin@1.0.0": peers({ leaf: "1" }),
      "kit@1.0.0": needs({ plugin: "1" }, peers({ leaf: "1 || 2" })),
    },
    needs({ kit: "1", leaf: "2" }),
    {},
    ["PEERCONFLICT"],
  ],
  "a project that is its own workspace": [
    { "root@1.0.0": {} },
    named("root", { workspaces: [".", "site"] }),
    { "site/package.json": needs({ root: "^1" }) },
  ],
  "workspaces outside the project": [
    {},
    { workspaces: ["../shared", "../libs/*", "./a/../b"] },
    {
      "../shared/package.json": named("shared"),
      "../libs/x/package.json": named("@s/x"),
      "b/package.json": named("b"),
    },
  ],
  "a tarball that needs the one beside it": [
    LEAVES,
    needs({ p: "file:vendor/p.tgz" }),
    {
      "vendor/p.tgz": packageTarball(named("p", needs({ q: "file:q.tgz" }))),
      "vendor/q.tgz": packageTarball(named("q", needs({ leaf: "1" }))),
    },
  ],
  "folders with no package.json, and none at all": [
    {},
    needs({ bare: "file:bare", gone: "file:gone" }),
    { "bare/index.js": "" },
    ["NOMANIFEST", "NOMANIFEST"],
  ],
  "an override that refers to a workspace's dependency": [
    { ...LEAVES, "a@1.0.0": needs({ leaf: "1" }) },
    { workspaces: ["w"], overrides: { leaf: "$leaf" } },
    { "w/package.json": needs({ a: "1", leaf: "2" }) },
  ],
  "a version that acceptDependencies lets in": [
    { ...LEAVES, "a@1.0.0": needs({ leaf: "1" }, { acceptDependencies: { leaf: "2" } }) },
    needs({ a: "1", leaf: "2" }),
  ],
  "a command whose path goes down and up": [
    { "a@1.0.0": { bin: { a: "./bin/../index.js" } } },
    needs({ a: "1" }),
  ],
  "optional packages for another C library or Node": [
    {
      "musl@1.0.0": { os: ["linux"], libc: ["musl"], license: "MIT" },
      "bare@1.0.0": { libc: ["musl"] },
      "old@1.0.0": needs({ leaf: "1" }, { engines: { node: "<4" } }),
      "above@1.0.0": needs({ below: "1" }),
      "below@1.0.0": { libc: ["musl"] },
      ...LEAVES,
    },
    { optionalDependencies: { above: "1", bare: "1", musl: "1", old: "1" } },
  ],
  "an optional package that needs what is not there": [
    { "a@1.0.0": needs({ absent: "1" }), "b@1.0.0": {} },
    needs({ b: "1" }, { optionalDependencies: { a: "1", b: "1" } }),
  ],
  "a package for another Node": [
    { "old@1.0.0": { engines: { node: "<4" } } },
    needs({ old: "1" }),
    {},
    ["BADENGINE"],
  ],
  "a project that bundles": [
    { ...LEAVES, "a@1.0.0": needs({ leaf: "1" }), "b@1.0.0": {} },
    named("p", needs({ a: "1", b: "1" }, { bundleDependencies: ["a"] })),
  ],
  "a bundle with an optional package in it": [
    {
      "box@1.0.0": needs({ inner: "1" }, {
        bundleDependencies: ["inner"],
        content: Object.fromEntries([
          named("inner", { optionalDependencies: { extra: "1" } }),
          named("extra", needs({ below: "1" })),
          named("below"),
        ].map((it) => [`node_modules/${it.name}/package.json`, JSON.stringify(it)])),
      }),
    },
    needs({ box: "1" }),
  ],
  "fields whose keys npm puts in order": [
    {
      "a@1.0.0": needs({ version: "1", leaf: "1" }, {
        engines: { npm: "*", node: "*" },
        bin: { z: "index.js", a: "index.js" },
        funding: [{ url: "https://fund.example/", type: "x" }],
      }),
      "version@1.0.0": {},
      ...LEAVES,
    },
    needs({ a: "1" }),
  ],
  "a project with nothing in it": [{}, {}],
};

for (const [title, [packages, manifest, files, warnings = []]] of Object.entries(CASES)) {
  test(`installs as npm does: ${title}`, needsNpm12, async (t) => {
    const project = await besideNpm(t, packages, { "package.json": manifest, ...files });
    const report = await project.run("install");
    project.assertSame();
    const codes = report.warnings.map(({ code }) => code);
    assert.deepEqual(codes.filter((code) => code !== "OPTIONALSKIPPED"), warnings);
    await project.assertSettled();
    await install(project.ours, { ...project.options, frozen: true, overwrite: true });
    project.assertSame();
  });
}

test("a newer version replaces a locked one that all accept", needsNpm12, async (t) => {
  const project = await besideNpm(t, { "leaf@1.0.0": {}, "a@1.0.0": needs({ leaf: "1" }) }, {
    "package.json": needs({ a: "1" }),
  });
  await project.run("install");
  stock(project.registry, { "leaf@1.1.0": {}, "b@1.0.0": needs({ leaf: "^1.1" }) });
  await project.run("install b");
  project.assertSame();
});

test("a workspace that is a link is linked", needsNpm12, async (t) => {
  const project = await besideNpm(t, {}, {
    "package.json": { workspaces: ["packages/*"] },
    "packages/a/package.json": named("a"),
    "elsewhere/package.json": named("b"),
  });
  for (const folder of [project.ours, project.theirs]) {
    symlinkSync("../elsewhere", join(folder, "packages/b"));
  }
  await project.run("install");
  project.assertSame();
});

test("a package gets the folder that it carries, from either lockfile", needsNpm12, async (t) => {
  const content = { "vendor/inner/package.json": JSON.stringify(named("inner")) };
  const project = await besideNpm(t, {
    "p@1.0.0": needs({ inner: "file:vendor/inner" }, { content }),
  }, { "package.json": needs({ p: "1" }) });
  await project.run("install");
  await project.assertSettled();
  const theirs = readFileSync(join(project.theirs, "package-lock.json"));
  // npm reads the carried package.json only on its second run.
  await project.run("install");
  project.assertSame();
  project.write({ "package-lock.json": theirs });
  await project.run("ci");
  assert.equal(readlinkSync(join(project.ours, "node_modules/inner")), "p/vendor/inner");
  await project.assertSettled();
});

test(
  "ci links a locked folder that is absent, and installs what it needs",
  needsNpm12,
  async (t) => {
    const project = await besideNpm(t, LEAVES, {
      "package.json": needs({ lib: "file:lib" }),
      "lib/package.json": named("lib", needs({ leaf: "1" })),
    });
    await project.run("install");
    for (const folder of [project.ours, project.theirs]) {
      for (const name of ["lib", "node_modules"]) rmSync(join(folder, name), { recursive: true });
    }
    await project.run("ci");
    project.assertSame();
  },
);

for (const version of [1, 2]) {
  test(`a lockfile of version ${version} is the one that npm writes`, needsNpm12, async (t) => {
    const project = await besideNpm(t, {
      ...LEAVES,
      ...BOX,
      "a@1.0.0": needs({ leaf: "1" }, peers({ host: "1" })),
      "host@1.0.0": {},
      "maybe@1.0.0": {},
    }, {
      "package.json": {
        workspaces: ["w"],
        dependencies: { a: "1", box: "1", old: "npm:leaf@1", p: "file:p.tgz" },
        devDependencies: { leaf: "2" },
        optionalDependencies: { maybe: "1" },
      },
      "w/package.json": named("w", needs({ leaf: "1" })),
      "p.tgz": packageTarball(named("p")),
    }, `lockfile-version=${version}`);
    await project.run("install");
    project.assertSame();
    project.write({ ".npmrc": "" });
    project.options.npmrc = "";
    await install(project.ours, { ...project.options, frozen: true, overwrite: true });
    assert.ok(existsSync(join(project.ours, "node_modules/box/node_modules/.bin/inner")));
    if (version === 1) return;
    await project.run("remove a");
    project.assertSame();
  });
}

for (const style of ["merge", "diff3"]) {
  test(`the sides of a ${style} conflict in the lockfile are merged`, needsNpm12, async (t) => {
    const packages = { "a@1.0.0": {}, "b@1.0.0": {}, "c@1.0.0": {} };
    const project = await besideNpm(t, packages, {});
    const sides = {};
    for (const [side, names] of Object.entries({ base: "c", ours: "a c", theirs: "b c" })) {
      const dependencies = Object.fromEntries(names.split(" ").map((name) => [name, "1"]));
      project.write({ "package.json": needs(dependencies) });
      await install(project.ours, { ...project.options, packageLockOnly: true });
      sides[side] = readFileSync(join(project.ours, "package-lock.json"), "utf8");
    }
    stock(project.registry, { "a@1.1.0": {}, "b@1.1.0": {}, "c@1.1.0": {} });
    project.write({
      "package.json": needs({ a: "1", b: "1", c: "1" }),
      "package-lock.json": await mergeWithGit(sides, style),
    });
    await refusal(auditSignatures(project.ours, project.options), "ELOCKFILE");
    const report = await project.run("install");
    // Where the shared lines alone are no JSON, npm forgets the whole lockfile.
    if (style === "diff3") project.assertSame();
    assert.deepEqual(report.packages.map(({ version }) => version), ["1.0.0", "1.0.0", "1.0.0"]);
  });
}

async function mergeWithGit(sides, style) {
  const flags = style === "diff3" ? ["--diff3"] : [];
  const command = ["git", "merge-file", "--stdout", ...flags, "ours", "base", "theirs"];
  const { stdout } = await run(command, { cwd: tempFolder(sides) });
  assert.match(stdout, /^<{7}/m);
  return stdout;
}

test("with no lockfile, the installed versions stay", needsNpm12, async (t) => {
  const project = await besideNpm(t, { ...LEAVES, ...BOX, "a@1.0.0": needs({ leaf: "1" }) }, {
    "package.json": needs({ a: "1", box: "1", leaf: "2" }),
  });
  await project.run("install");
  const lockfile = readFileSync(join(project.ours, "package-lock.json"), "utf8");
  stock(project.registry, { "a@1.1.0": {}, "leaf@1.1.0": {} });
  for (const file of ["package-lock.json", "node_modules/.package-lock.json"]) {
    rmSync(join(project.ours, file));
  }
  const { added, removed, updated } = await install(project.ours, project.options);
  assert.deepEqual([added, removed, updated], [[], [], []]);
  assert.equal(readFileSync(join(project.ours, "package-lock.json"), "utf8"), lockfile);
});

const PATCH = `--- a/index.js\n+++ b/index.js\n@@ -0,0 +1 @@\n+// patched\n`;
const CHANGES = {
  patchedDependencies: { patchedDependencies: { "a@1.0.0": "a.patch" } },
  packageExtensions: { packageExtensions: { "a@1": needs({ leaf: "1" }) } },
};

for (const [field, fields] of Object.entries(CHANGES)) {
  test(`${field} is audited, and refused by name`, needsNpm12, async (t) => {
    const project = await besideNpm(t, { ...LEAVES, "a@1.0.0": {} }, {
      "package.json": needs({ a: "1" }, fields),
      "a.patch": PATCH,
    });
    const { ours, theirs, options } = project;
    await npm12(["install"], theirs, project.registry);
    const refused = async (more) =>
      assert.match(
        (await refusal(install(ours, { ...options, ...more }), "EUNSUPPORTED")).message,
        RegExp(field),
      );
    await refused();
    cpSync(join(theirs, "package-lock.json"), join(ours, "package-lock.json"));
    assert.equal(JSON.parse(readFileSync(join(ours, "package-lock.json"))).lockfileVersion, 4);
    await refused({ frozen: true });
    assert.ok((await auditSignatures(ours, options)).ok);
    assert.ok(!existsSync(join(ours, "node_modules")));
    const { warnings } = await install(ours, { ...options, dryRun: true });
    assert.deepEqual(warnings.map(({ code }) => code), ["NOTAPPLIED"]);
  });
}
