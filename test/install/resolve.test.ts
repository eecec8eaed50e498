import assert from "node:assert/strict";
import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { install, memoryStorage } from "../../mod.ts";
import { writeTree } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { faultsOf, layoutOf, projectWith, stock } from "../support/projects.ts";

const needs = (dependencies) => ({ dependencies });
const peers = (peerDependencies, more) => ({ peerDependencies, ...more });
const HOSTS = { "host@1.0.0": {}, "host@2.0.0": {} };

/** Each case: the registry, the project, and the layout, which the lockfile must then hold to. */
const CASES = {
  "a cycle": [
    { "a@1.0.0": needs({ b: "1" }), "b@1.0.0": needs({ a: "1" }) },
    needs({ a: "1" }),
    "a@1 b@1",
  ],
  "a cycle of versions, which ends in a link": [
    {
      "a@1.0.0": needs({ b: "1" }),
      "b@1.0.0": needs({ a: "2" }),
      "a@2.0.0": needs({ b: "2" }),
      "b@2.0.0": needs({ a: "1" }),
    },
    needs({ a: "1" }),
    "a@1 b@1 b>a@2 b>b@2 b>b>a@1 b>b>b@1",
  ],
  "an alias beside the real name": [HOSTS, needs({ old: "npm:host@1", host: "2" }), "host@2 old@1"],
  "a dependency's alias, which is not handed to others": [
    {
      ...HOSTS,
      "fake@1.0.0": {},
      "a@1.0.0": needs({ host: "npm:fake@1" }),
      "b@1.0.0": needs({ host: "1" }),
    },
    needs({ a: "1", b: "1" }),
    "a@1 b@1 b>host@1 host@1",
  ],
  "a peer, which gets the top before a plain dependency": [
    { ...HOSTS, "a@1.0.0": needs({ host: "1" }), "plug@1.0.0": peers({ host: "2" }) },
    needs({ a: "1", plug: "1" }),
    "a@1 a>host@1 host@2 plug@1",
  ],
  "two peers that agree on the older version": [
    { ...HOSTS, "a@1.0.0": peers({ host: "1 || 2" }), "b@1.0.0": peers({ host: "1" }) },
    needs({ a: "1", b: "1" }),
    "a@1 b@1 host@1",
  ],
  "a plug-in, which stays beside its dependent's host": [
    {
      ...HOSTS,
      "addon@1.0.0": peers({ host: "*" }),
      "kit@1.0.0": needs({ addon: "1", host: "1" }),
    },
    needs({ host: "2", kit: "1" }),
    "host@2 kit@1 kit>addon@1 kit>host@1",
  ],
  "peers of peers, which move down together": [
    {
      ...HOSTS,
      "p@1.0.0": peers({ q: "1" }),
      "q@1.0.0": peers({ host: "1" }),
      "kit@1.0.0": needs({ p: "1" }),
    },
    needs({ host: "2", kit: "1" }),
    "host@2 kit@1 kit>host@1 kit>p@1 kit>q@1",
  ],
  "an optional peer, which is neither installed nor contradicted": [
    {
      ...HOSTS,
      "a@1.0.0": peers({ host: "2" }, { peerDependenciesMeta: { host: { optional: true } } }),
      "b@1.0.0": needs({ host: "1" }),
    },
    needs({ a: "1", b: "1" }),
    "a@1 b@1 b>host@1",
  ],
  "an override": [
    { ...HOSTS, "a@1.0.0": needs({ host: "1" }) },
    { ...needs({ a: "1", host: "2" }), overrides: { host: "$host" } },
    "a@1 host@2",
  ],
  "an override of some versions": [
    {
      ...HOSTS,
      "host@3.0.0": {},
      "a@1.0.0": needs({ host: "1" }),
      "b@1.0.0": needs({ host: "3" }),
    },
    { ...needs({ a: "1", b: "1" }), overrides: { "host@<2": "2" } },
    "a@1 b@1 b>host@3 host@2",
  ],
  "an override below one package, through a shared one": [
    {
      ...HOSTS,
      "a@1.0.0": needs({ host: "1" }),
      "m@1.0.0": needs({ host: "1" }),
      "z@1.0.0": needs({ m: "1" }),
    },
    { ...needs({ a: "1", m: "1", z: "1" }), overrides: { z: { host: "2" } } },
    "a@1 host@1 m@1 m>host@2 z@1",
  ],
  "a package named constructor": [
    {
      "constructor@1.0.0": needs({ toString: "1" }),
      "toString@1.0.0": { bin: { constructor: "index.js" } },
    },
    { ...needs({ constructor: "1" }), overrides: {} },
    "constructor@1 toString@1",
  ],
};

for (const [title, [packages, manifest, layout]] of Object.entries(CASES)) {
  test(`resolves ${title}`, async (t) => {
    const project = await projectWith(t, packages, manifest);
    const report = await project.install();
    assert.equal(layoutOf(report).join(" ").replaceAll(".0.0", ""), layout);
    const lockfile = project.text("package-lock.json");
    for (const frozen of [true, false]) {
      const again = await project.install({ frozen });
      assert.deepEqual([again.packages, again.added, again.updated, again.warnings], [
        report.packages,
        [],
        [],
        [],
      ]);
    }
    assert.equal(project.text("package-lock.json"), lockfile);
    // npm itself trips over that name.
    if (!title.includes("constructor")) assert.deepEqual(await faultsOf(project.folder), []);
  });
}

test("a peer conflict names both sides, and legacyPeerDeps lets it pass", async (t) => {
  const project = await projectWith(
    t,
    { ...HOSTS, "plug@1.0.0": peers({ host: "^1" }) },
    needs({ host: "^2", plug: "1" }),
  );
  const { message } = await refusal(project.install(), "ERESOLVE");
  assert.match(message, /plug@1\.0\.0 wants the peer "host@\^1", but the project wants "host@\^2"/);
  assert.deepEqual(readdirSync(project.folder), ["package.json"]);
  assert.deepEqual(layoutOf(await project.install({ legacyPeerDeps: true })), [
    "host@2.0.0",
    "plug@1.0.0",
  ]);
  await refusal(project.install(), "ERESOLVE");
});

test("a peer conflict inside a dependency is a warning", async (t) => {
  const packages = {
    ...HOSTS,
    "plug@1.0.0": peers({ host: "1" }),
    "kit@1.0.0": needs({ host: "2", plug: "1" }),
  };
  const project = await projectWith(t, packages, needs({ kit: "1" }));
  for (const frozen of [false, true]) {
    assert.deepEqual((await project.install({ frozen })).warnings.map(({ code }) => code), [
      "PEERCONFLICT",
    ]);
  }
});

test("a locked package that has to give way keeps its version", async (t) => {
  const project = await projectWith(
    t,
    { ...HOSTS, "a@1.0.0": needs({ host: "1" }) },
    needs({ a: "1" }),
  );
  await project.install();
  stock(project.registry, { "host@1.5.0": {}, "a@1.5.0": {} });
  assert.deepEqual(layoutOf(await project.install({ add: "host@2" })), [
    "a@1.0.0",
    "a>host@1.0.0",
    "host@2.0.0",
  ]);
});

test("a host is upgraded together with the peers that came with it", async (t) => {
  const project = await projectWith(t, {
    ...HOSTS,
    "dom@1.0.0": peers({ host: "1" }),
    "lib@1.0.0": peers({ dom: "*", host: "*" }),
  }, needs({ host: "1", lib: "1" }));
  await project.install();
  stock(project.registry, { "dom@2.0.0": peers({ host: "2" }) });
  assert.deepEqual(layoutOf(await project.install({ add: "host@2" })), [
    "dom@2.0.0",
    "host@2.0.0",
    "lib@1.0.0",
  ]);
});

test("a changed tag is picked anew", async (t) => {
  const project = await projectWith(t, HOSTS, needs({ host: "latest" }));
  project.registry.edit("host", (packument) => packument["dist-tags"].constructor = "1.0.0");
  await project.install();
  writeTree(project.folder, { "package.json": JSON.stringify(needs({ host: "constructor" })) });
  await refusal(project.install({ frozen: true }), "EOUTOFSYNC");
  assert.deepEqual(layoutOf(await project.install()), ["host@1.0.0"]);
});

test("optional packages go by platform, and the lockfile has them all", async (t) => {
  const builds = {
    "gnu@1.0.0": { os: ["linux"], cpu: ["x64"], libc: ["glibc"] },
    "musl@1.0.0": { os: ["linux"], cpu: ["x64"], libc: ["musl"] },
    "unix@1.0.0": { os: ["!win32"] },
    "win@1.0.0": { os: "win32", dependencies: { host: "1" } },
  };
  const optionalDependencies = { gnu: "1", musl: "1", unix: "1", win: "1" };
  const project = await projectWith(t, { ...HOSTS, ...builds }, { optionalDependencies });
  const on = async (os, libc) =>
    layoutOf(await project.install({ os, cpu: "x64", libc })).join(" ");
  assert.equal(await on("linux", "musl"), "musl@1.0.0 unix@1.0.0");
  assert.equal(Object.keys(project.json("package-lock.json").packages).length, 6);
  assert.equal(await on("win32"), "host@1.0.0 win@1.0.0");
  const { failed } = await project.install({ os: "linux", cpu: "x64", libc: "musl" });
  assert.deepEqual(failed.map(({ name, code }) => `${name} ${code}`), [
    "gnu EBADPLATFORM",
    "win EBADPLATFORM",
  ]);
  assert.deepEqual((await project.install({ omit: ["optional"] })).failed, []);
  await refusal(project.install({ add: "win", save: "prod", os: "linux" }), "EBADPLATFORM");
});

test("the report lists the moves, and the time", async (t) => {
  const project = await projectWith(t, { ...HOSTS, "a@1.0.0": {} }, needs({ a: "1", host: "1" }));
  const started = performance.now();
  const first = await project.install();
  assert.ok(first.elapsed > 0 && first.elapsed <= Math.ceil(performance.now() - started));
  assert.deepEqual([first.moved, first.failed], [[], []]);
  const manifest = { dependencies: { host: "2" }, devDependencies: { a: "1" } };
  writeTree(project.folder, { "package.json": JSON.stringify(manifest) });
  const { moved, updated } = await project.install();
  assert.deepEqual([moved.map(({ name }) => name), updated.length], [["a"], 2]);
});

test("an optional package that cannot be had is skipped, but a forged one is not", async (t) => {
  const project = await projectWith(t, {
    ...HOSTS,
    "needy@1.0.0": needs({ absent: "1", host: "1" }),
    "gone@1.0.0": {},
    "above@1.0.0": needs({ gone: "1" }),
    "fine@1.0.0": {},
  }, { optionalDependencies: { above: "1", absent: "1", fine: "1", needy: "1" } });
  project.registry.intercept(/gone-1/, 404);
  const report = await project.install();
  assert.deepEqual(readdirSync(join(project.folder, "node_modules")), [
    ".package-lock.json",
    "fine",
  ]);
  assert.deepEqual(report.warnings.map(({ code }) => code), Array(3).fill("OPTIONALSKIPPED"));
  assert.deepEqual(
    report.failed.map(({ name, version, spec, code }) => [name, version, spec, code]),
    [["above", "1.0.0", "1", "E404"], ["absent", undefined, "1", "E404"], [
      "needy",
      "1.0.0",
      "1",
      "E404",
    ]],
  );
  assert.match(report.failed[0].message, /gone/);
  assert.deepEqual(layoutOf(await project.install({ frozen: true })), ["fine@1.0.0"]);
  project.registry.put("/fine/-/fine-1.0.0.tgz", new Uint8Array(9));
  await refusal(project.install({ overwrite: true }), "EINTEGRITY");
});

test("bundled packages come from the tarball alone", async (t) => {
  const inner = { name: "inner", version: "1.0.0", bin: "cli.js", dependencies: { deep: "1" } };
  const project = await projectWith(t, {
    ...HOSTS,
    "box@1.0.0": {
      dependencies: { inner: "1", host: "1" },
      bundleDependencies: ["inner"],
      content: {
        "node_modules/inner/package.json": JSON.stringify(inner),
        "node_modules/inner/cli.js": "",
        "node_modules/deep/package.json": '{"name":"deep","version":"1.0.0"}',
        "node_modules/deep/node_modules/deeper/package.json": '{"version":"1.0.0"}',
      },
    },
  }, needs({ box: "1", host: "2" }));
  assert.deepEqual(layoutOf(await project.install()), [
    "box@1.0.0",
    "box>host@1.0.0",
    "host@2.0.0",
  ]);
  assert.equal(
    project.json("package-lock.json").packages["node_modules/box/node_modules/deep"].inBundle,
    true,
  );
  const again = await project.install({ remove: "host" });
  assert.deepEqual([again.added.length, again.removed.length], [0, 1]);
  assert.ok(existsSync(join(project.folder, "node_modules/box/node_modules/.bin/inner")));
  assert.ok(!project.registry.requests.some(({ path }) => /inner|deep/.test(path)));
  assert.deepEqual(await faultsOf(project.folder), []);
});

const MONOREPO = {
  "package.json": JSON.stringify({ workspaces: ["packages/*"], dependencies: { host: "2" } }),
  "packages/app/package.json": JSON.stringify({
    name: "app",
    version: "1.0.0",
    dependencies: { "@m/lib": "^1" },
    devDependencies: { tool: "1" },
  }),
  "packages/lib/package.json": JSON.stringify({
    name: "@m/lib",
    version: "1.2.0",
    bin: { lib: "cli.js" },
    dependencies: { host: "1" },
  }),
  "packages/lib/cli.js": "#!/bin/sh\n",
};

test("workspaces are linked, and get what cannot be hoisted", async (t) => {
  const project = await projectWith(t, { ...HOSTS, "tool@1.0.0": {} }, undefined, MONOREPO);
  assert.deepEqual(layoutOf(await project.install()), [
    ...["@m/lib@1.2.0", "app@1.0.0", "host@2.0.0", "tool@1.0.0"],
    "packages/lib>host@1.0.0",
  ]);
  assert.equal(readlinkSync(join(project.folder, "node_modules/@m/lib")), "../../packages/lib");
  assert.equal(project.text("node_modules/.bin/lib"), "#!/bin/sh\n");
  assert.deepEqual(await faultsOf(project.folder), []);
  const lean = await project.install({ frozen: true, omit: ["dev"] });
  assert.deepEqual([lean.added, lean.updated, lean.removed.map(({ name }) => name)], [[], [], [
    "tool",
  ]]);
});

test("a back end without links gets copies of its workspaces, renewed when they change", async (t) => {
  const { registry } = await projectWith(t, { ...HOSTS, "tool@1.0.0": {} });
  const storage = memoryStorage();
  const write = (path, text) => storage.write(path, new TextEncoder().encode(text));
  const read = async (path) => new TextDecoder().decode(await storage.read(path));
  for (const [path, text] of Object.entries(MONOREPO)) await write(path, text);
  await install(storage, registry.options);
  assert.match(await read("node_modules/@m/lib/node_modules/host/index.js"), /host@1/);
  assert.deepEqual((await install(storage, registry.options)).updated, []);
  await write("packages/lib/cli.js", "new");
  assert.deepEqual((await install(storage, registry.options)).updated.map(({ name }) => name), [
    "@m/lib",
  ]);
  assert.equal(await read("node_modules/@m/lib/cli.js"), "new");
});
