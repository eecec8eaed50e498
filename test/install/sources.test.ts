import assert from "node:assert/strict";
import { readdirSync, readlinkSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { auditSignatures, install, LadingError, memoryStorage } from "../../mod.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { refusal, registryFor } from "../support/loopback.ts";
import { faultsOf, layoutOf, projectWith, stock } from "../support/projects.ts";
import { packageTarball } from "../support/tarballs.ts";

const manifestOf = (name, version, more) => ({ name, version, dependencies: { c: "1" }, ...more });
const packageJson = (...args) => ({ "package.json": JSON.stringify(manifestOf(...args)) });

test("a URL, a tarball, a folder and a repository are added by their own names, and locked", async (t) => {
  const root = tempFolder();
  const repository = createRepository(root);
  const first = repository.commit(
    packageJson("cloned", "1.0.0", { scripts: { prepare: "exit 1" } }),
  );
  const git = await startGitHttp(root);
  t.after(git.close);
  const outside = tempFolder(packageJson("outside", "1.0.0", { dependencies: { absent: "1" } }));
  const project = await projectWith(t, { "c@1.0.0": {} }, {}, {
    "vendor/packed.tgz": packageTarball(manifestOf("packed", "1.0.0")),
    "lib/package.json": JSON.stringify(manifestOf("inside", "1.0.0")),
  });
  project.registry.put("/files/remote.tgz", packageTarball(manifestOf("remote", "1.0.0")));
  const dependencies = {
    cloned: `git+${git.url}repo.git#main`,
    inside: "file:lib",
    outside: `file:../${basename(outside)}`,
    packed: "file:vendor/packed.tgz",
    remote: `${project.registry.url}files/remote.tgz`,
  };
  const report = await project.install({ add: Object.values(dependencies) });
  assert.deepEqual(project.json("package.json"), { dependencies });
  assert.deepEqual(
    layoutOf(report),
    ["c", ...Object.keys(dependencies)].map((name) => `${name}@1.0.0`),
  );
  assert.equal(
    readlinkSync(join(project.folder, "node_modules/outside")),
    `../../${basename(outside)}`,
  );
  assert.deepEqual(readdirSync(outside), ["package.json"]);
  assert.equal(
    project.json("package-lock.json").packages["node_modules/cloned"].resolved,
    `git+${git.url}repo.git#${first}`,
  );
  assert.deepEqual(await faultsOf(project.folder), [
    `MISSING prod absent@1 of ../${basename(outside)}`,
  ]);

  repository.commit(packageJson("cloned", "2.0.0"));
  rmSync(join(project.folder, "node_modules"), { recursive: true });
  assert.deepEqual((await project.install({ frozen: true })).packages, report.packages);
  assert.deepEqual((await project.install()).updated, []);
  const { updated } = await project.install({ add: "cloned" });
  assert.deepEqual(updated.map(({ name, version }) => [name, version]), [["cloned", "2.0.0"]]);

  writeTree(project.folder, { "vendor/packed.tgz": packageTarball(manifestOf("packed", "1.1.0")) });
  await refusal(project.install({ overwrite: true }), "EINTEGRITY");
  assert.equal((await project.install({ add: "./vendor/packed.tgz" })).updated[0].version, "1.1.0");
  await refusal(project.install({ allowDirectory: "none" }), "EALLOWDIRECTORY");
});

test("a back end's file: specifiers stay inside it", async (t) => {
  const { registry } = await projectWith(t, { "c@1.0.0": {} });
  const storage = memoryStorage();
  await storage.write("p.tgz", packageTarball(manifestOf("packed", "1.0.0")));
  assert.deepEqual(layoutOf(await install(storage, { ...registry.options, add: "./p.tgz" })), [
    "c@1.0.0",
    "packed@1.0.0",
  ]);
  for (const add of ["x@file:../x", "x@/etc/x.tgz"]) {
    await refusal(install(storage, { ...registry.options, add }), "EUNSAFEPATH");
  }
});

test("a dependency reaches no file of this machine, and no URL unless that is allowed", async (t) => {
  const project = await projectWith(t, { "c@1.0.0": {} }, {}, {
    "lib/package.json": '{"name":"x"}',
  });
  const url = `${project.registry.url}c/-/c-1.0.0.tgz`;
  stock(project.registry, {
    "nosy@1.0.0": { dependencies: { x: "file:../../lib" } },
    "far@1.0.0": { dependencies: { x: url } },
  });
  await refusal(project.install({ add: "nosy" }), "EUNSAFEPATH");
  await refusal(project.install({ add: "far", allowRemote: "root" }), "EALLOWREMOTE");
  await project.install({ add: url, allowRemote: "root" });
  writeTree(project.folder, { "package.json": '{"overrides":{"x":"file:lib"}}' });
  await project.install({ add: "nosy" });
  assert.equal(readlinkSync(join(project.folder, "node_modules/x")), "../lib");
  assert.deepEqual((await project.install({ frozen: true })).added, []);
});

test("no credential gets into a lockfile, a record or a report", async (t) => {
  const registry = await registryFor(t, { token: "SECRET-token" });
  stock(registry, { "c@1.0.0": {} });
  registry.edit("c", ({ versions }) => versions["1.0.0"].dist.tarball += "?token=SECRET-query");
  const root = tempFolder();
  createRepository(root).commit(packageJson("cloned", "1.0.0"));
  const git = await startGitHttp(root, { login: "me:SECRET-git" });
  t.after(git.close);
  const files = await registryFor(t);
  files.put("/r.tgz", packageTarball(manifestOf("remote", "1.0.0")));
  const dependencies = {
    cloned: `git+${git.url.replace("//", "//me:SECRET-git@")}repo.git`,
    remote: `${files.url.replace("//", "//me:SECRET-url@")}r.tgz?auth=SECRET-parameter`,
  };
  const folder = tempFolder({ "package.json": JSON.stringify({ dependencies }) });
  const reports = [
    await install(folder, registry.options),
    await install(folder, { ...registry.options, frozen: true, overwrite: true }),
  ];
  const { "package.json": _, ...written } = readTree(folder);
  assert.doesNotMatch(JSON.stringify([written, reports]), /SECRET/);
  assert.deepEqual(
    files.requests.map(({ url }) => url),
    Array(2).fill("/r.tgz?auth=SECRET-parameter"),
  );
});

test("the registry is not asked for a workspace's name", async (t) => {
  const project = await projectWith(t, {}, { workspaces: ["w/*"] }, {
    "w/one/package.json": '{"name":"one","dependencies":{"secret":"1"}}',
    "w/two/package.json": '{"name":"secret","version":"1.0.0"}',
  });
  const fetch = t.mock.fn(globalThis.fetch);
  assert.equal((await project.install({ fetch })).added.length, 2);
  assert.equal(fetch.mock.callCount(), 0);
});

test("a field of any shape gives a tree or a coded error", async () => {
  const fields = ("dependencies optionalDependencies peerDependencies peerDependenciesMeta bin " +
    "bundleDependencies os cpu libc license deprecated scripts workspaces overrides").split(" ");
  const odd = { toString: 1 };
  const registry = "http://127.0.0.1/";
  let added = 0;
  for (const field of fields) {
    for (const value of [true, 1, "x", null, odd, [odd], [null], { a: odd }, { a: null }]) {
      const manifest = { name: "a", version: "1.0.0", cpu: ["any"], [field]: value };
      const entry = { ...manifest, dist: { tarball: `${registry}a.tgz` } };
      const tarball = packageTarball(manifest);
      const packument = { name: "a", versions: { "1.0.0": entry } };
      const fetch = (url) =>
        Promise.resolve(
          `${url}`.endsWith(".tgz") ? new Response(tarball) : Response.json(packument),
        );
      const wanting = { dependencies: { a: "1" } };
      const packages = {
        "": wanting,
        "node_modules/a": { ...manifest, resolved: `${registry}a.tgz` },
      };
      for (const files of [[wanting], [manifest], [wanting, { packages }]]) {
        const storage = memoryStorage();
        for (const [index, content] of files.entries()) {
          const bytes = new TextEncoder().encode(JSON.stringify(content));
          await storage.write(["package.json", "package-lock.json"][index], bytes);
        }
        const options = { registry, fetch, npmrc: false, cache: false, tufMirror: false };
        await install(storage, options).then((report) => added += report.added.length, (error) => {
          const isCoded = error instanceof LadingError && !(error.cause instanceof TypeError);
          assert.ok(isCoded, `${field}: ${JSON.stringify(value)} gave ${error.stack}`);
        });
      }
    }
  }
  assert.ok(added > fields.length * 10, `${added}`);
});

test("a carried folder brings its command and its needs, also where there are no links", async (t) => {
  const inner = manifestOf("inner", "1.0.0", { bin: "cli.js" });
  const content = { "vendor/inner/package.json": JSON.stringify(inner), "vendor/inner/cli.js": "" };
  const project = await projectWith(t, {
    "c@1.0.0": {},
    "inner@1.0.0": {},
    "p@1.0.0": { dependencies: { inner: "file:./vendor/inner" }, content },
    "q@1.0.0": { dependencies: { inner: "1" } },
  }, { dependencies: { p: "1", q: "1" } });
  const layout = ["c@1.0.0", "inner@1.0.0", "p@1.0.0", "q@1.0.0", "q>inner@1.0.0"];
  assert.deepEqual(layoutOf(await project.install()), layout);
  assert.equal(project.text("node_modules/.bin/inner"), "");
  const storage = memoryStorage();
  await install(storage, { ...project.registry.options, add: "p" });
  assert.ok(await storage.read("node_modules/inner/cli.js"));
  assert.deepEqual((await install(storage, project.registry.options)).updated, []);
});

test("a path that leaves its package, or the folder of its tarball, is refused", async (t) => {
  const project = await projectWith(t, {}, {});
  const paths = [
    "..",
    "../other",
    "vendor/../../other",
    "node_modules/c",
    "/etc",
    "~/x",
    "../x.tgz",
    "x.tgz",
  ];
  for (const [index, path] of paths.entries()) {
    stock(project.registry, { [`p${index}@1.0.0`]: { dependencies: { x: `file:${path}` } } });
    await refusal(project.install({ add: `p${index}` }), "EUNSAFEPATH");
  }
  const dependencies = { x: "file:../elsewhere/x.tgz" };
  writeTree(project.folder, {
    "p.tgz": packageTarball({ name: "p", version: "1.0.0", dependencies }),
  });
  await refusal(project.install({ add: "./p.tgz" }), "EUNSAFEPATH");
});

test("workspace: specifiers link a workspace, and nothing else", async (t) => {
  const forms = ["*", "^", "~", "^1.0.0", "1.2.0", "../lib", "lib@*"];
  const project = await projectWith(t, { "lib@1.2.0": {} }, { workspaces: ["w/*"] }, {
    "w/lib/package.json": '{"name":"lib","version":"1.2.0"}',
  });
  const wanting = (name, form) =>
    writeTree(project.folder, {
      "w/app/package.json": JSON.stringify({ dependencies: { [name]: `workspace:${form}` } }),
    });
  for (const form of forms) {
    const name = form.includes("@") ? "alias" : "lib";
    wanting(name, form);
    await project.install();
    assert.equal(readlinkSync(join(project.folder, "node_modules", name)), "../w/lib", form);
    await project.install({ frozen: true });
    assert.deepEqual((await auditSignatures(project.folder, project.registry.options)).invalid, []);
  }
  wanting("lib", "^2");
  await refusal(project.install(), "ETARGET");
  wanting("other", "*");
  await refusal(project.install(), "EUNSUPPORTEDPROTOCOL");
  assert.deepEqual(project.registry.requests, []);
});

test("in a back end, a workspace outside is refused, and the project may be its own", async (t) => {
  const { registry } = await projectWith(t, { "root@1.0.0": {} });
  const storage = memoryStorage();
  const wanting = (...workspaces) =>
    storage.write(
      "package.json",
      new TextEncoder().encode(JSON.stringify({ name: "root", workspaces })),
    );
  await wanting("../shared");
  await refusal(install(storage, registry.options), "EUNSAFEPATH");
  await wanting(".");
  assert.equal((await install(storage, registry.options)).packages[0].link, "");
});
