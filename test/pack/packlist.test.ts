// The rules of npm-packlist 11. Each case runs it on the same folder.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { diskStorage, memoryStorage, pack, readTar, tarball } from "../../mod.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { needsNpm12, npm12 } from "../support/projects.ts";
import { alone, npmPathsOf, packageJson, pathsOf } from "./listing.ts";

const words = (text) => text.split(/\s+/).filter(Boolean);
const withManifest = (text) => [...words(text), "package.json"].sort();
const packed = async (source, options) => pathsOf(await pack(source, { ...alone, ...options }));
const codesOf = async (folder) => (await pack(folder, alone)).warnings.map(({ code }) => code);

function project(fields, paths, files) {
  const empty = Object.fromEntries(words(paths).map((path) => [path, ""]));
  return tempFolder({ "package.json": packageJson(fields), ...empty, ...files });
}

/** A copy of a folder in a back end that has only the required methods. */
async function plainStorage(folder) {
  const { read, write, remove, list } = memoryStorage();
  for (const [path, text] of Object.entries(readTree(folder))) await write(path, Buffer.from(text));
  return { read, write, remove, list };
}

async function assertChosen(folder, wanted, options) {
  assert.deepEqual(await npmPathsOf(folder, options), withManifest(wanted), "npm's choice");
  for (const source of [folder, diskStorage(folder), await plainStorage(folder)]) {
    assert.deepEqual(await packed(source, options), withManifest(wanted));
  }
}

const TREE = "a.js b.ts .env out-1/a.js out-1/deep/b.ts out-2/c.js src/a.js src/out-3/d.js";
const GLOBS = [
  [["out-*"], "out-1/a.js out-1/deep/b.ts out-2/c.js"],
  [["{out-2,src}/"], "out-2/c.js src/a.js src/out-3/d.js"],
  [["*.js"], "a.js"],
  [["a.js/", "./.e*", "/b.ts"], ".env a.js b.ts"],
  [["**/a.js"], "a.js out-1/a.js src/a.js"],
  [["**/out-[23]"], "out-2/c.js src/out-3/d.js"],
  [["out-1/*"], "out-1/a.js out-1/deep/b.ts"],
  [["*.js/**", "b.ts/**"], "b.ts"],
  [["{a.js/,out-2/}", "src/../b.ts", "out-1/./a.js"], "b.ts out-1/a.js out-2/c.js"],
  [["out-1", "!out-1/d*"], "out-1/a.js"],
  [["out-1", "!*.ts"], "out-1/a.js out-1/deep/b.ts"],
  [["!a.js", "a.js", "b.ts", "!!b.ts"], "a.js"],
  [["**", "!out-*", "!src", "**/*.ts"], ".env a.js b.ts out-1/deep/b.ts"],
  [["", ".", "/", "!", "absent", " a.js", "../a.js", "//a.js", "a.js\nb.ts"], ""],
];

for (const [files, wanted] of GLOBS) {
  test(`files: ${JSON.stringify(files)}`, () => assertChosen(project({ files }, TREE), wanted));
}

test("a nested ignore file hides a file that `files` names", async () => {
  const folder = project({ files: ["lib/a.js", "lib/b.js"] }, "lib/a.js lib/b.js", {
    "lib/.npmignore": "a.js",
  });
  await assertChosen(folder, "lib/b.js");
});

test("`files` cannot bring in a lockfile or an extension, except in a folder", async () => {
  const names = "npm-shrinkwrap.json bun.lock .npm-extension.mjs .npm-extension.cjs yarn.lock";
  const nested = words(names).map((name) => `lib/${name}`).join(" ");
  await assertChosen(project({ files: [...words(names), "lib"] }, `${names} ${nested}`), nested);
});

test("`files` heeds case only where the back end does", async () => {
  const storage = await plainStorage(
    project({ files: ["LIB", "!lib/[r-t]*"] }, "lib/a lib/Secret"),
  );
  assert.deepEqual(await packed(storage), ["package.json"]);
  const read = async (path) => await storage.read(path) ?? await storage.read(path.toLowerCase());
  assert.deepEqual(await packed({ ...storage, read }), withManifest("lib/a"));
});

test("a folder of which nothing can be packed is not listed", async () => {
  for (const files of [["lib", "!**/*.map"], ["**/*.js", "!data"]]) {
    const storage = diskStorage(
      project({ files }, "lib/a.js lib/a.map data/a.js node_modules/a/a"),
    );
    const listed = new Set();
    const children = (path) => {
      listed.add(path);
      return storage.children(path);
    };
    assert.deepEqual(await packed({ ...storage, children }), withManifest("lib/a.js"));
    assert.deepEqual([...listed], ["", "lib"]);
  }
});

test("unlike in npm, a name that `files` matches is not read as a pattern again", async () => {
  const folder = project({ files: ["*.js", "lib", "!lib/*.key"] }, "[id].js lib/[a].key");
  assert.deepEqual(await npmPathsOf(folder), withManifest("lib/[a].key"));
  assert.deepEqual(await packed(folder), withManifest("[id].js"));
});

const BUNDLES = { dependencies: { b: "*" }, bundleDependencies: ["b"] };

test("unlike in npm, `**` matches in a bundled link", async () => {
  const folder = project({ ...BUNDLES, files: [] }, "b/lib/a.js", {
    "b/package.json": packageJson({ name: "b", files: ["**/*.js"] }),
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync("../b", join(folder, "node_modules/b"));
  const manifest = "node_modules/b/package.json";
  assert.deepEqual(await npmPathsOf(folder), withManifest(manifest));
  assert.deepEqual(await packed(folder), withManifest(`${manifest} node_modules/b/lib/a.js`));
});

test("a bundled folder without a package.json is packed, but for its secrets", async () => {
  const paths = "node_modules/b/a.js node_modules/b/yarn.lock node_modules/b/node_modules/c/a.js";
  await assertChosen(project(BUNDLES, paths), paths);
  const folder = project(BUNDLES, `${paths} node_modules/b/.npmrc node_modules/b/.git/config`);
  assert.deepEqual(await packed(folder), withManifest(paths));
  assert.deepEqual(await codesOf(folder), []);
});

test("the project's patch files stay out, and those of a bundled package stay in", async () => {
  const patchedDependencies = { a: "./fix/a@1.patch", b: "fix\\b", c: "../fix/c", d: 1, e: "" };
  const paths = "fix/a@1.patch fix/b fix/c node_modules/b/fix/b";
  const files = { "node_modules/b/package.json": packageJson({ patchedDependencies }) };
  const wanted = "fix/c node_modules/b/fix/b node_modules/b/package.json";
  const unlisted = project({ ...BUNDLES, patchedDependencies }, paths, files);
  const listed = project({ ...BUNDLES, patchedDependencies, files: ["fix"] }, paths, files);
  await assertChosen(unlisted, wanted);
  await assertChosen(listed, wanted);
  assert.deepEqual(await codesOf(unlisted), []);
  assert.deepEqual(await codesOf(listed), ["PATCHSKIPPED", "PATCHSKIPPED"]);
  const odd = project({ patchedDependencies: { a: "[a]{b,c}+(d)" } }, "[a]{b,c}+(d) abd");
  assert.deepEqual(await packed(odd), withManifest("abd"));
});

test("package.json loses patchedDependencies, to the byte as in npm 12", needsNpm12, async () => {
  const fields = { name: "a", patchedDependencies: { "b@1": "b.patch" }, version: "1.0.0" };
  const tabbed = JSON.stringify(fields, null, "\t").replaceAll("\n", "\r\n");
  async function manifestIn(bytes) {
    for await (const { data } of readTar(bytes)) return Buffer.from(data).toString();
  }
  for (const text of [tabbed, JSON.stringify(fields)]) {
    const folder = tempFolder({ "package.json": text });
    const ours = await pack(folder, alone);
    await npm12(["pack", "--offline"], folder, { url: alone.registry });
    const wanted = await manifestIn(readFileSync(join(folder, "a-1.0.0.tgz")));
    assert.doesNotMatch(wanted, /patched/);
    assert.equal(await manifestIn(ours), wanted);
    assert.equal(ours.unpackedSize, wanted.length);
  }
});

test("relying on the top .gitignore gives a warning", async () => {
  assert.deepEqual(await codesOf(project({}, ".gitignore")), ["GITIGNOREUSED"]);
  assert.deepEqual(await codesOf(project({}, ".gitignore .npmignore")), []);
  assert.deepEqual(await codesOf(project({}, "lib/.gitignore")), []);
  assert.deepEqual(await codesOf(project({ files: [] }, ".gitignore")), []);
});

test("the global ignore file yields to a package's own rules, and spares bundles", async () => {
  const where = tempFolder({ npmignore: "*.iml\n.idea/\n" });
  const options = { globalIgnoreFile: join(where, "npmignore") };
  const paths = "a.iml kept.iml .idea/a lib/a.iml lib/a.js node_modules/b/a.iml";
  const folder = project(BUNDLES, paths, { ".npmignore": "!kept.iml" });
  const wanted = "kept.iml lib/a.js node_modules/b/a.iml";
  await assertChosen(folder, wanted, options);
  await assertChosen(project({ files: ["lib"] }, paths), "lib/a.iml lib/a.js", options);
  const relative = { ...alone, where, globalIgnoreFile: "npmignore" };
  assert.deepEqual(await packed(folder, relative), withManifest(wanted));
  assert.deepEqual(pathsOf(await tarball(folder, relative)), withManifest(wanted));
});

test("a global ignore file may be absent, but not a folder or in a legacy code page", async () => {
  const folder = project({}, "a.js");
  const home = tempFolder({ latin: Buffer.from("clé", "latin1") });
  await assertChosen(folder, "a.js", { globalIgnoreFile: join(home, "etc/npmignore") });
  await assert.rejects(packed(folder, { globalIgnoreFile: home }), { code: "EINVALIDOPTION" });
  await assert.rejects(packed(folder, { globalIgnoreFile: join(home, "latin") }), {
    message: /latin.*UTF-8/,
  });
});
