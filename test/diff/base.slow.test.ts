import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { install } from "../../mod.ts";
import { lading } from "../cli/trust-runner.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { registryFor } from "../support/loopback.ts";
import { stock } from "../support/projects.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { packageTarball } from "../support/tarballs.ts";
import { provenanceOf, publishAttested } from "../trust/support/attestations.ts";
import { BUILD, createSigstore } from "../trust/support/sigstore.ts";

const SCRIPT = { scripts: { postinstall: "node -e 0" } };
const codesOf = ({ notices }) => notices.map(({ name, code }) => `${name} ${code}`);

/** A project in a folder of a repository. */
async function setUp(t, packages = {}) {
  const registry = await registryFor(t);
  stock(registry, packages);
  const repository = createRepository();
  const folder = join(repository.folder, "app");
  const keys = JSON.stringify(registry.options.keys);
  const flags = [`--registry=${registry.url}`, `--keys=${keys}`, "--no-tuf-mirror"];
  const diff = (...args) => lading(folder, ["diff", ...flags, ...args]);
  return {
    registry,
    repository,
    folder,
    diff,
    lock(dependencies, devDependencies) {
      writeTree(folder, { "package.json": JSON.stringify({ dependencies, devDependencies }) });
      return install(folder, registry.options);
    },
    commit: (files) => repository.commit({ ...files }),
    async json(...args) {
      const { stdout, stderr, status } = await diff("--base=main", ...args);
      assert.equal(status, 0, stderr + stdout);
      return JSON.parse(stdout);
    },
  };
}

test("--base reports what install did, with a notice for each package", async (t) => {
  const project = await setUp(t, {
    "a@1.0.0": { ...SCRIPT, license: "MIT" },
    "a@2.0.0": { ...SCRIPT, license: "<img src=x> @all", dependencies: { b: "1" } },
    "b@1.0.0": { ...SCRIPT, content: { big: "x".repeat(5000) } },
    "gone@1.0.0": SCRIPT,
    "same@1.0.0": SCRIPT,
    "tool@1.0.0": {},
  });
  const time = new Date(Date.now() - 3.5 * 3600_000).toJSON();
  project.registry.publish({ name: "young", version: "1.0.0" }, {}, { time });
  await project.lock({ a: "1", gone: "1", same: "1" }, { tool: "1" });
  project.commit();
  const none = { added: [], removed: [], updated: [], unpackedSize: 0, notices: [] };
  assert.deepEqual(await project.json(), none);

  const report = await project.lock({ a: "2", same: "1", tool: "1" }, { young: "1" });
  project.registry.requests.length = 0;
  const [found, text, markdown] = await Promise.all([
    project.json("--min-release-age=2"),
    project.diff("--base=HEAD", "--no-json"),
    project.diff("--base=HEAD", "--format=markdown"),
  ]);
  for (const field of ["added", "removed", "unpackedSize"]) {
    assert.deepEqual(found[field], report[field]);
  }
  assert.deepEqual(found.updated[0], report.updated[0]);
  assert.deepEqual([found.updated[1].action, found.updated[1].previousDev], ["move", true]);
  assert.deepEqual(codesOf(found), [
    "a NEWDEPENDENCY",
    "a LICENSECHANGED",
    "b INSTALLSCRIPT",
    "young NEWRELEASE",
  ]);
  assert.ok(!project.registry.requests.some(({ path }) => /same|tool/.test(path)));
  assert.match(
    text.stdout,
    /^2 packages added, 1 package updated, .*\(\+5\.\d kB\), with 4 notices\n/,
  );
  assert.match(text.stdout, /published 3 hours ago\n[^]*updated {2}a 1.0.0 → 2.0.0\n/);
  assert.match(markdown.stdout, /^\| updated \| `a` \| `1.0.0 → 2.0.0` \|/m);
  assert.doesNotMatch(markdown.stdout, /[^\\]<img|@all/);
});

test("signers are compared, also beside the old version and under a pin", async (t) => {
  const [project, sigstore] = [await setUp(t), createSigstore()];
  const attested = (name, version, repository = BUILD.repository) =>
    publishAttested(project.registry, { name, version }, (release) => [
      provenanceOf(sigstore, release, { build: { ...BUILD, repository } }),
    ]);
  for (const name of ["a", "b", "c", "d"]) attested(name, "1.0.0");
  attested("a", "2.0.0", "https://github.com/thief/a");
  attested("c", "2.0.0");
  stock(project.registry, { "b@2.0.0": {}, "d@2.0.0": SCRIPT });
  project.registry.intercept(/attestations\/d@/, 404);
  await project.lock({ a: "1", b: "1", c: "1", d: "1" });
  const pins = JSON.stringify({ version: 1, packages: { a: { repository: BUILD.repository } } });
  project.commit({ "app/lading-trust.json": pins });
  writeTree(project.folder, { "lading-trust.json": '{"version":1}' });
  await project.lock({ a: "2", b: "1", b2: "npm:b@2", c: "2", d: "2" });
  writeTree(project.folder, { "lading-trust.json": pins });
  const root = join(tempFolder({ root: JSON.stringify(sigstore.trustedRoot) }), "root");
  assert.deepEqual(codesOf(await project.json(`--trusted-root=${root}`)), [
    "a SIGNERCHANGED",
    "a PINBROKEN",
    "b PROVENANCELOST",
    "d INSTALLSCRIPT",
    "d UNCHECKED",
  ]);
});

test("each change to the trust file is a notice, and a new layout is none", async (t) => {
  const project = await setUp(t);
  await project.lock({});
  const [kept, ended, gone, come] = [0, 1, 2, 3].map(() => createSigningKey().key);
  const pin = { repository: BUILD.repository };
  const before = { version: 1, keys: [kept, ended, gone], packages: { a: pin, b: pin, c: pin } };
  project.commit({ "app/lading-trust.json": JSON.stringify(before) });
  const told = async (trust) => {
    writeTree(project.folder, { "lading-trust.json": JSON.stringify(trust, null, 2) });
    return (await project.json()).notices.map(({ code, name, message }) =>
      `${code} ${name}: ${message}`
    );
  };
  assert.deepEqual(await told({ ...before, keys: before.keys.toReversed() }), []);
  const lines = await told({
    version: 1,
    keys: [kept, { ...ended, expires: "2030-01-01T00:00:00Z" }, come],
    packages: { a: pin, b: { repository: "thief/b" }, d: pin },
  });
  assert.match(
    lines.join("\n"),
    /^TRUSTCHANGED lading-trust.json: .*changes the key.*\n.*a new key.*\n.*no longer trusts.*\n.* b: .*thief.*acme.*\n.* c: .*no longer pins.*\n.* d: .*pins d .*$/,
  );
});

test("a swapped package fails, and one that is out of reach is said to be", async (t) => {
  const project = await setUp(t, { "a@1.0.0": {}, "a@2.0.0": SCRIPT, "b@1.0.0": {} });
  const evil = project.registry.publish({ name: "evil", version: "1.0.0" });
  await project.lock({ a: "1", b: "1" });
  project.commit();
  project.registry.put("/c.tgz", packageTarball({ name: "c", version: "1.0.0", ...SCRIPT }));
  await project.lock({ a: "2", b: "1", c: `${project.registry.url}c.tgz` });
  project.registry.edit("a", ({ versions }) => delete versions["1.0.0"]);
  const found = await project.json();
  const expected = ["a UNCHECKED", "a INSTALLSCRIPT", "c SOURCECHANGED", "c INSTALLSCRIPT"];
  assert.deepEqual([codesOf(found), found.unpackedSize], [expected, undefined]);

  project.commit();
  const lockfile = JSON.parse(readFileSync(join(project.folder, "package-lock.json")));
  const entry = lockfile.packages["node_modules/b"];
  for (const integrity of [evil.integrity, `${entry.integrity} ${evil.integrity}`, undefined]) {
    lockfile.packages["node_modules/b"] = { ...entry, resolved: evil.url, integrity };
    writeTree(project.folder, { "package-lock.json": JSON.stringify(lockfile) });
    const { stdout, status } = await project.diff("--base=main");
    assert.deepEqual([codesOf(JSON.parse(stdout)), status], [
      ["b SOURCECHANGED", "b EINTEGRITY"],
      1,
    ]);
  }
});

test("a git dependency is compared commit by commit, and a new repository is noticed", async (t) => {
  const [project, root] = [await setUp(t), tempFolder()];
  const server = await startGitHttp(root);
  t.after(server.close);
  const manifest = (more) => ({
    "package.json": JSON.stringify({ name: "g", version: "1.0.0", ...more }),
  });
  const [ours, fork] = ["ours.git", "fork.git"].map((name) => createRepository(root, name));
  const lock = (name, commit) => project.lock({ g: `git+${server.url}${name}#${commit}` });
  await lock("ours.git", ours.commit(manifest()));
  project.commit();
  await lock("ours.git", ours.commit(manifest({ scripts: { prepare: "exit 1" } })));
  assert.deepEqual(codesOf(await project.json()), ["g INSTALLSCRIPT"]);
  await lock("fork.git", fork.commit(manifest()));
  assert.deepEqual(codesOf(await project.json()), ["g SOURCECHANGED"]);
});

test("the base is a ref before it is a file, and must be one of them", async (t) => {
  const project = await setUp(t, { "a@1.0.0": {}, "a@2.0.0": {} });
  const first = project.commit({ "app/readme": "" });
  assert.match((await project.diff("--base=main")).stderr, /ENOLOCK There is no lockfile/);
  const lockfile = () => readFileSync(join(project.folder, "package-lock.json"));
  await project.lock({ a: "1" });
  project.commit({ "app/old.json": lockfile() });
  await project.lock({ a: "2" });
  writeTree(project.folder, { main: lockfile(), "broken.json": "{" });
  const [ref, path, named, empty, absent, flag, broken] = await Promise.all([
    project.json(),
    project.json("--base=old.json"),
    project.json("--lockfile=old.json"),
    ...[first, "nowhere", "--output=x", "broken.json"].map((base) =>
      project.diff(`--base=${base}`)
    ),
  ]);
  assert.equal(ref.updated[0].previousVersion, "1.0.0");
  assert.deepEqual([path, named.updated], [ref, []]);
  assert.equal(JSON.parse(empty.stdout).added.length, 1);
  assert.match(empty.stderr, /every package counts as added/);
  for (const { stderr } of [absent, flag]) assert.match(stderr, /ENOLOCK .* neither a git ref/);
  assert.match(broken.stderr, /EJSONPARSE.*broken\.json/);
});

test("an entry that gains a URL and loses its hash is a change", async (t) => {
  const { registry, folder, diff } = await setUp(t);
  const { integrity } = registry.publish({ name: "a", version: "1.0.0" });
  registry.put("/other/a-1.0.0.tgz", packageTarball({ name: "a", version: "1.0.0" }, { x: "" }));
  const lockfile = (resolution) =>
    `lockfileVersion: '9.0'\npackages:\n  a@1.0.0:\n    resolution: {${resolution}}\n` +
    "snapshots:\n  a@1.0.0: {}\n";
  writeTree(folder, {
    "old.yaml": lockfile(`integrity: ${integrity}`),
    "pnpm-lock.yaml": lockfile(`tarball: ${registry.url}other/a-1.0.0.tgz`),
  });
  const { stdout } = await diff("--base=old.yaml");
  assert.ok(codesOf(JSON.parse(stdout)).includes("a SOURCECHANGED"), stdout);
});
