// Lockfiles that npm wrote, and the same after an edit that makes `npm ci` install other bytes.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { auditSignatures } from "../../mod.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { needsNpm12, npm, npm12, stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { integrityOf, packageTarball } from "../support/tarballs.ts";
import { json } from "./projects.ts";

const [registry, elsewhere] = [await startRegistry(), await startRegistry({ sign: false })];
const repositories = tempFolder();
const git = await startGitHttp(repositories);
after(() => Promise.all([registry.close(), elsewhere.close(), git.close()]));

const SWAPPED = { "swapped.js": "" };
const manifestOf = (name, more) => ({ name, version: "1.0.0", ...more });
const forged = (name) => packageTarball(manifestOf(name), SWAPPED);
function hosted(path, tarball) {
  elsewhere.put(`/${path}`, tarball);
  return elsewhere.url + path;
}
const FORGED = { a: hosted("a.tgz", forged("a")), b: hosted("b.tgz", forged("b")) };
const FORK = hosted("fork.tgz", packageTarball(manifestOf("b")));
const NEEDS_B = hosted("r.tgz", packageTarball(manifestOf("r", { dependencies: { b: "^1.0.0" } })));
const NEEDS_FORK = hosted("f.tgz", packageTarball(manifestOf("f", { dependencies: { b: FORK } })));
const repository = createRepository(repositories);
const COMMIT = repository.commit({ "package.json": json(manifestOf("b")) });
repository.git("checkout", "-b", "other");
const OTHER_COMMIT = repository.commit(SWAPPED);
repository.git("checkout", "main");
const GIT = `git+${git.url}repo.git`;

stock(registry, {
  "b@0.1.0": { content: SWAPPED },
  "b@2.0.0": {},
  "b@1.0.0": {},
  "a@1.0.0": { dependencies: { b: "^1.0.0" } },
  "other@1.0.0": { content: SWAPPED },
  "lure@1.0.0": { dependencies: { b: FORGED.b } },
  "forker@1.0.0": { dependencies: { b: FORK } },
  "aliaser@1.0.0": { dependencies: { "b-old": "npm:b@^2" } },
  "plugin@1.0.0": { peerDependencies: { b: "^1.0.0" } },
  "lenient@1.0.0": { dependencies: { b: "^1.0.0" }, acceptDependencies: { b: "^2.0.0" } },
  "kit@1.0.0": {
    dependencies: { inner: "1" },
    bundleDependencies: ["inner"],
    content: {
      "node_modules/inner/package.json": json(
        manifestOf("inner", { dependencies: { x: "npm:y@1" } }),
      ),
      "node_modules/x/package.json": json(manifestOf("y")),
    },
  },
});
const DOWNLOADED = registry.publish(manifestOf("cdn"), {}, {
  dist: { tarball: `${elsewhere.url}cdn` },
});
hosted("cdn", DOWNLOADED.tarball);

const audit = (folder, options) => auditSignatures(folder, { ...registry.options, ...options });
const A = { dependencies: { a: "^1.0.0" } };
const at = (...names) => names.map((name) => `node_modules/${name}`).join("/");
const texts = new Map();

/** A project, and the lockfile that npm writes for it. */
async function locked(manifest, files = {}, flags = [], run = npm) {
  const folder = tempFolder({ "package.json": json(manifest), ...files });
  const key = json([manifest, Object.keys(files), flags]);
  if (!texts.has(key)) {
    await run(["install", ...flags], folder, registry);
    texts.set(key, readFileSync(join(folder, "package-lock.json"), "utf8"));
  }
  const all = { "package.json": json(manifest), ...files, "package-lock.json": texts.get(key) };
  return { folder: tempFolder(all), lock: JSON.parse(texts.get(key)) };
}

const workspace = (name, more) => ({ [`${name}/package.json`]: json(manifestOf(name, more)) });
const withA = (dependencies, more) => ({ dependencies: { a: "^1.0.0", ...dependencies }, ...more });
const LOCAL = { "b.tgz": packageTarball(manifestOf("b")) };
const EVERYTHING = [
  withA({ g: GIT, r: NEEDS_B, l: "file:b.tgz", kit: "1", aliaser: "1" }, { workspaces: ["w"] }),
  { ...LOCAL, ...workspace("w", { dependencies: { b: "2" } }) },
];

const SOUND = {
  "a tag, and tarballs on another host": [{ dependencies: { a: "latest", cdn: "1" } }],
  "no URLs": [withA({ aliaser: "1" }), {}, ["--omit-lockfile-registry-resolved"]],
  "an override to another version": [withA({}, { overrides: { b: "2.0.0" } })],
  "a nested override to an alias": [withA({}, { overrides: { a: { b: "npm:other@1" } } })],
  "an override to a URL": [withA({}, { overrides: { b: FORK } })],
  "an override by reference": [withA({ b: "2" }, { overrides: { b: "$b" } })],
  "an override of other versions": [withA({}, { overrides: { "b@1.5.0": "1.0.0" } })],
  "the project's URL for a range": [withA({ b: FORK })],
  "the project's repository for a range": [withA({ b: `${GIT}#main` })],
  "the project's tarball for a range": [withA({ b: "file:b.tgz" }), LOCAL],
  "the project's folder for a range": [withA({ b: "file:b" }), workspace("b")],
  "a packed folder": [withA({ b: "file:b" }), workspace("b"), ["--install-links"]],
  "the project's alias for a range": [withA({ b: "npm:other@1" })],
  "a workspace for a range": [withA({}, { workspaces: ["b"] }), workspace("b")],
  "a dependency's fork for a range": [{ dependencies: { forker: "1", z: "npm:a@1" } }],
  "a remote package's fork for a range": [{ dependencies: { f: NEEDS_FORK, z: "npm:a@1" } }],
  "a peer out of range": [{ dependencies: { plugin: "1", b: "2" } }, {}, ["--legacy-peer-deps"]],
  "acceptDependencies": [{ dependencies: { lenient: "1", b: "2" } }],
  "a project that bundles": [withA({}, { bundleDependencies: ["a"] })],
  "every source, in version 3": EVERYTHING,
  "every source, in version 2": [...EVERYTHING, ["--lockfile-version=2"]],
  "every source, in version 1": [...EVERYTHING, ["--lockfile-version=1"]],
};

for (const [what, project] of Object.entries(SOUND)) {
  test(`npm's own lockfile passes: ${what}`, async () => {
    const { ok, invalid, warnings } = await audit((await locked(...project)).folder);
    assert.deepEqual([ok, invalid, warnings], [true, [], []]);
  });
}

test("npm's own lockfile passes: packageExtensions", needsNpm12, async () => {
  const packageExtensions = { "a@1": { dependencies: { extra: "npm:other@1" } } };
  const { folder, lock } = await locked(
    withA({}, { packageExtensions }),
    {},
    ["--lockfile-version=3"],
    npm12,
  );
  assert.equal(lock.lockfileVersion, 4);
  const { ok, audited, warnings } = await audit(folder);
  assert.deepEqual([ok, audited, warnings], [true, 3, []]);
});

test("npm's own lockfile passes: after a workspace was dropped", async () => {
  const files = workspace("w", { dependencies: { b: FORK } });
  const { folder } = await locked(withA({ b: "2" }, { workspaces: ["w"] }), files);
  writeTree(folder, { "package.json": json(withA({ b: "2" })) });
  await npm(["install"], folder, registry);
  assert.deepEqual((await audit(folder)).invalid, []);
});

test("what is omitted or not selected may still choose a fork", async () => {
  const { folder } = await locked({
    devDependencies: { forker: "1" },
    dependencies: { z: "npm:a@1" },
  });
  for (const options of [{ omit: ["dev"] }, { packages: ["a", "b"] }]) {
    const { ok, skipped } = await audit(folder, options);
    assert.deepEqual([ok, skipped.remote], [true, 1]);
  }
});

const genuine = (name, version = "1.0.0") => ({ name, version });
const address = (resolved, more) => ({ version: "1.0.0", resolved, ...more });
const B_IS = (entry, spec) => (packages) => {
  packages[at("b")] = entry;
  if (spec) packages[at("a")].dependencies.b = spec;
};
const KIT = withA({ kit: "1" });

/** The folder that is wrong, the edit to `packages`, and the project where it is not `A`. */
const SWAPS = {
  "a local tarball": [at("a"), (all) => all[at("a")] = address("file:a.tgz")],
  "another host, with no hash": [at("a"), (all) => all[at("a")] = address(FORGED.a)],
  "a URL that the lockfile's copy of package.json asks for": [at("a"), (all) => {
    all[at("a")] = address(FORGED.a, { integrity: integrityOf(forged("a")) });
    all[at("b")].dependencies = { a: FORGED.a };
    all[""].dependencies.a = FORGED.a;
  }, "EINTEGRITY"],
  "another package's URL": [at("b"), B_IS(address(`${registry.url}other/-/other-1.0.0.tgz`))],
  "another name": [at("b"), B_IS(genuine("other"))],
  "an alias that the dependent is said to ask for": [
    at("b"),
    B_IS(genuine("other"), "npm:other@1"),
  ],
  "a URL that the dependent is said to ask for": [at("b"), B_IS(address(FORGED.b), FORGED.b)],
  "a version out of range": [at("b"), B_IS(genuine("b", "0.1.0"), "*")],
  "no version": [at("b"), B_IS({ resolved: FORGED.b }, "*")],
  "a repository": [at("b"), B_IS(address(`${GIT}#${OTHER_COMMIT}`))],
  "a link to a folder": [at("b"), (all) => {
    all[at("b")] = { link: true, resolved: "stray" };
    all.stray = genuine("b");
  }],
  "a link to another package": [
    at("other"),
    (all) => {
      all[at("b")] = { link: true, resolved: at("other") };
    },
    undefined,
    withA({ other: "1" }),
    at("b"),
  ],
  "a claim to be bundled": [at("a", "b"), (all) => {
    all[at("a", "b")] = { ...genuine("other"), inBundle: true };
  }],
  "an alias behind a bundle that the tarball lacks": [
    at("b"),
    (all) => {
      all[at("a")].bundleDependencies = ["b"];
      all[at("a", "b")] = { ...genuine("b"), inBundle: true };
      all[at("cdn")].dependencies = { b: "npm:other@1" };
      all[at("b")] = genuine("other");
    },
    undefined,
    withA({ cdn: "1" }),
  ],
  "a bundle that is disowned": [
    at("kit", "inner"),
    (all) => {
      delete all[at("kit")].bundleDependencies;
      delete all[at("kit", "inner")].dependencies;
      all[at("kit", "inner")].resolved = FORGED.b;
    },
    "E404",
    KIT,
  ],
  "a URL that nothing needs": [at("c"), (all) => {
    all[at("a")].dependencies.c = FORGED.b;
    all[at("c")] = address(FORGED.b);
  }],
  "a local tarball that nothing needs": [at("c"), (all) => {
    all[at("a")].dependencies.c = "*";
    all[at("c")] = address("file:a.tgz");
  }],
  "a fork chosen by a package that nothing needs": [at("b"), (all) => {
    all[at("a")].dependencies.lure = "1";
    all[at("lure")] = { ...genuine("lure"), dependencies: { b: FORGED.b } };
    all[at("b")] = address(FORGED.b);
  }],
  "an alias that a remote package is said to ask for": [
    at("r", "b"),
    (all) => {
      all[at("r")].dependencies.b = "npm:other@1";
      all[at("r", "b")] = genuine("other");
    },
    undefined,
    withA({ r: NEEDS_B }),
  ],
  "another commit": [
    at("b"),
    (all) => {
      all[at("b")] = address(`${GIT}#${OTHER_COMMIT}`);
    },
    undefined,
    withA({ b: `${GIT}#${COMMIT}` }),
  ],
};

async function assertSwapped(folder, path, flags = []) {
  await npm(["ci", ...flags], folder, registry);
  assert.ok(existsSync(join(folder, path, "swapped.js")), "npm installs the other bytes");
}
const findings = (
  { ok, invalid },
) => [ok, invalid.map(({ location, code }) => `${location} ${code}`)];
const STRAYS = {
  "a.tgz": forged("a"),
  "stray/package.json": json(manifestOf("b")),
  "stray/swapped.js": "",
};

for (const [what, swap] of Object.entries(SWAPS)) {
  const [path, edit, code = "ELOCKFILEMISMATCH", manifest = A, swapped = path] = swap;
  test(`an edited lockfile is invalid: ${what}`, async () => {
    const { folder, lock } = await locked(manifest);
    edit(lock.packages);
    writeTree(folder, { ...STRAYS, "package-lock.json": json(lock) });
    const [ok, invalid] = findings(await audit(folder));
    assert.deepEqual([ok, invalid.filter((it) => it.startsWith(`${path} `))], [false, [
      `${path} ${code}`,
    ]]);
    await assertSwapped(folder, swapped);
  });
}

test("only what a tarball holds is skipped as bundled", async () => {
  const { folder, lock } = await locked(KIT);
  const path = at("kit", "inner", "b");
  lock.packages[path] = { ...genuine("b", "9.0.0"), inBundle: true };
  writeTree(folder, { "package-lock.json": json(lock) });
  const report = await audit(folder);
  assert.deepEqual([findings(report), report.skipped.bundled], [[false, [`${path} ETARGET`]], 2]);
});

test("a mismatch tells what was wanted and what was found", async () => {
  const { folder, lock } = await locked(A);
  lock.packages[at("a")].resolved = "file:a.tgz";
  writeTree(folder, { "package-lock.json": json(lock) });
  const { invalid: [{ wanted, found, direct }], skipped } = await audit(folder);
  assert.deepEqual([wanted, found, direct, skipped.file], ["a@^1.0.0", "file:a.tgz", true, 0]);
});

test("a workspace's package.json decides, and an override that is not followed fails", async () => {
  const { folder, lock } = await locked({ workspaces: ["w"] }, workspace("w", A));
  lock.packages.w.dependencies.a = "npm:other@1";
  lock.packages[at("a")] = genuine("other");
  writeTree(folder, { "package-lock.json": json(lock) });
  assert.deepEqual(findings(await audit(folder)), [false, [`${at("a")} ELOCKFILEMISMATCH`]]);
  await assertSwapped(folder, at("a"));

  const plain = await locked(A);
  writeTree(plain.folder, { "package.json": json(withA({}, { overrides: { b: "2" } })) });
  assert.deepEqual(findings(await audit(plain.folder)), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
});

test("a false dev flag hides nothing from an audit that omits dev", async () => {
  const { folder, lock } = await locked(A);
  lock.packages[at("b")] = address(FORGED.b, { dev: true });
  lock.packages[""].dependencies.a = "1";
  writeTree(folder, { "package-lock.json": json(lock) });
  const report = await audit(folder, { omit: ["dev"] });
  assert.deepEqual(findings(report), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
  await assertSwapped(folder, at("b"), ["--omit=dev"]);
});

test("a genuine package that nothing needs is a warning", async () => {
  const { folder, lock } = await locked(A);
  lock.packages[at("a")].dependencies.other = "1";
  lock.packages[at("other")] = genuine("other");
  writeTree(folder, { "package-lock.json": json(lock) });
  const { ok, warnings } = await audit(folder);
  assert.deepEqual([ok, warnings.map(({ code }) => code)], [true, ["UNCONFIRMED"]]);
});

test("version 1 is held to the specifiers, whichever field has the address", async () => {
  const url = hosted("b-1.0.0.tgz", forged("b"));
  const entries = [address(url), { version: "npm:other@1.0.0" }, { version: "1.0.0", from: url }];
  for (const entry of entries) {
    const { folder, lock } = await locked(A, {}, ["--lockfile-version=1"]);
    lock.dependencies.b = entry;
    writeTree(folder, { "package-lock.json": json(lock) });
    assert.deepEqual(findings(await audit(folder)), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
  }
});

test("both halves of version 2 are audited", async () => {
  const { folder, lock } = await locked(A, {}, ["--lockfile-version=2"]);
  lock.dependencies.b = address(FORGED.b);
  writeTree(folder, { "package-lock.json": json(lock) });
  const report = await audit(folder);
  assert.deepEqual(findings(report), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
  assert.deepEqual(report.warnings.map(({ code }) => code), ["LOCKFILESDIFFER"]);
});

test("a shrinkwrap file hides no package-lock.json, which npm 12 reads", needsNpm12, async () => {
  const { folder, lock } = await locked(A);
  writeTree(folder, { "npm-shrinkwrap.json": json(lock) });
  const same = await audit(folder);
  assert.deepEqual([same.ok, same.audited, same.warnings], [true, 2, []]);
  lock.packages[at("b")] = genuine("other");
  writeTree(folder, { "package-lock.json": json(lock) });
  const report = await audit(folder);
  assert.deepEqual(findings(report), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
  assert.match(report.invalid[0].message, /^In package-lock\.json/);
  await npm12(["ci"], folder, registry);
  assert.ok("swapped.js" in readTree(join(folder, at("b"))));
});

test("merge markers are refused", async () => {
  const { folder } = await locked(A);
  writeTree(folder, { "package-lock.json": "<<<<<<< ours\n{}\n=======\n{}\n>>>>>>> theirs\n" });
  await assert.rejects(audit(folder), { code: "ELOCKFILE" });
});

test("a yarn.lock from which npm takes a URL is audited too", async () => {
  const { folder, lock } = await locked(A);
  const { resolved } = lock.packages[at("b")];
  lock.packages[at("b")] = genuine("b");
  const hint = (url) => ({ "yarn.lock": `b@^1.0.0:\n  version "1.0.0"\n  resolved "${url}"\n` });
  writeTree(folder, { "package-lock.json": json(lock), ...hint(`${resolved}#abc`) });
  assert.ok((await audit(folder)).ok);
  writeTree(folder, hint(FORGED.b));
  assert.deepEqual(findings(await audit(folder)), [false, [`${at("b")} ELOCKFILEMISMATCH`]]);
  await assertSwapped(folder, at("b"));
});
