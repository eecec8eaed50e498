import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { diskStorage, memoryStorage, pack } from "../../mod.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { seeded } from "../support/random.ts";
import { startRegistry } from "../support/registry.ts";
import { integrityOf } from "../support/tarballs.ts";
import { alone, entriesOf, packageJson, pathsOf } from "./listing.ts";

const project = (fields, files) => tempFolder({ "package.json": packageJson(fields), ...files });
const packed = async (folder, options) => pathsOf(await pack(folder, { ...alone, ...options }));

async function inMemory(files) {
  const storage = memoryStorage();
  for (const [path, text] of Object.entries(files)) await storage.write(path, Buffer.from(text));
  return storage;
}

test("GNU tar reads every name and every size", async () => {
  const random = seeded(1);
  const files = {
    "package.json": packageJson(),
    "é/日本語 😀.txt": "x",
    "new\n9 size=0\n": "n",
    " a ": "b",
  };
  // Around the end of ustar's name field, and where a pax record's length gains a digit.
  for (let length = 70; length < 110; length++) {
    files["n".repeat(length)] = "x".repeat(random.pick([0, 1, 511, 512, 513]));
    files[`é${"n".repeat(length)}`] = "y";
    files[`${`${"d".repeat(99)}/`.repeat(9)}${"n".repeat(length)}`] = "z";
  }
  files.large = Buffer.from(random.bytes(600_000)).toString("hex");
  const input = await pack(tempFolder(files), alone);
  const folder = tempFolder();
  execFileSync("tar", ["-xz", "-C", folder], { input, stdio: "pipe" });
  assert.deepEqual(readTree(join(folder, "package")), files);
  assert.deepEqual(pathsOf(input), Object.keys(files).sort());
});

test("the receipt describes the bytes", async () => {
  const folder = project({}, { "a.js": "12345" });
  const tarball = await pack(".", { ...alone, where: folder, verifySignatures: "require" });
  const { name, version, from, resolved, integrity, size, fileCount, unpackedSize } = tarball;
  assert.deepEqual({ name, version, from, resolved, integrity, size, fileCount, unpackedSize }, {
    name: "a",
    version: "1.0.0",
    from: "file:",
    resolved: folder,
    integrity: integrityOf(tarball),
    size: tarball.length,
    fileCount: 2,
    unpackedSize: 5 + packageJson().length,
  });
  await assert.rejects(pack(folder, { ...alone, integrity: integrityOf("x") }), {
    code: "EINTEGRITY",
  });
});

test("dates, modes and order are fixed, and commands are executable", async () => {
  const files = { "b.md": "", "z/a.js": "", "bin/deep/b.js": "", "run.sh": "", "tools/t": "" };
  const folder = project({ bin: "./bin/deep/b.js" }, files);
  chmodSync(join(folder, "run.sh"), 0o4770);
  chmodSync(join(folder, "b.md"), 0o600);
  const entries = entriesOf(await pack(folder, alone));
  assert.deepEqual(entries.map(({ path, mode }) => `${mode.toString(8)} ${path}`), [
    "644 package/tools/t",
    "644 package/z/a.js",
    "755 package/bin/deep/b.js",
    "644 package/package.json",
    "644 package/b.md",
    "755 package/run.sh",
  ]);
  for (const { mtime } of entries) assert.equal(mtime.toISOString(), "1985-10-26T08:15:00.000Z");
  const implied = await pack(project({ directories: { bin: "tools" }, files: [] }, files), alone);
  assert.deepEqual(entriesOf(implied).map(({ mode }) => mode), [0o755, 0o644]);
});

test("a path and every kind of back end give the same bytes", async () => {
  const files = { "package.json": packageJson(), "lib/a.js": "a", ".npmignore": "b", "b": "b" };
  const folder = tempFolder(files);
  const { integrity } = await pack(folder, alone);
  utimesSync(join(folder, "lib/a.js"), 1, 1);
  const { read, write, remove, list } = await inMemory(files);
  for (
    const source of [folder, diskStorage(folder), await inMemory(files), {
      read,
      write,
      remove,
      list,
    }]
  ) {
    assert.equal((await pack(source, alone)).integrity, integrity);
  }
});

test("a tarball is written only when asked for, under npm's name", async () => {
  const where = project({ name: "@scope/a", version: "1.0.0-rc.1+b" });
  const name = "scope-a-1.0.0-rc.1+b.tgz";
  await pack(undefined, { ...alone, where });
  await pack(".", { ...alone, where, dryRun: true, packDestination: "." });
  assert.deepEqual(readdirSync(where), ["package.json"]);
  const tarball = await pack(".", { ...alone, where, packDestination: "new folder" });
  assert.deepEqual(readFileSync(join(where, "new folder", name)), Buffer.from(tarball));
  await pack(".", { ...alone, where, dryRun: false });
  assert.ok(readdirSync(where).includes(name));
  await assert.rejects(pack(where, { ...alone, dryRun: "no" }), { code: "EINVALIDOPTION" });
  await assert.rejects(pack(7, alone), { code: "EINVALIDOPTION" });
});

test("a registry package is passed on as published, once verified", async (t) => {
  const registry = await startRegistry();
  t.after(() => registry.close());
  const { tarball } = registry.publish({ name: "@s/b", version: "2.0.0" }, { "a.js": "a" });
  const packDestination = tempFolder();
  const result = await pack("@s/b@2", { ...registry.options, packDestination });
  assert.deepEqual([result.signature.status, result.fileCount], ["verified", 2]);
  assert.deepEqual(readFileSync(join(packDestination, "s-b-2.0.0.tgz")), tarball);
});

test("a workspace obeys the ignore files of the project around it", async () => {
  const root = project({ workspaces: ["packages/*", "!packages/out"] }, {
    ".gitignore": "*.log\nkept.txt",
    ...Object.fromEntries(["in", "out"].flatMap((name) => [
      [`packages/${name}/package.json`, packageJson({ name })],
      [`packages/${name}/.npmignore`, "!kept.txt"],
      [`packages/${name}/a.log`, ""],
      [`packages/${name}/kept.txt`, ""],
    ])),
  });
  assert.deepEqual(await packed(join(root, "packages/in")), ["kept.txt", "package.json"]);
  assert.deepEqual(await packed(join(root, "packages/out")), ["a.log", "kept.txt", "package.json"]);
  await assert.rejects(packed(root, { workspaces: [root] }), { code: "EINVALIDOPTION" });
});

test("what a linked bundle needs goes inside the tarball, and a missing one is named", async () => {
  const bundles = { dependencies: { linked: "*", absent: "*" }, bundleDependencies: true };
  const root = tempFolder({
    "app/package.json": packageJson(bundles),
    "linked/package.json": packageJson({ dependencies: { inner: "*" } }),
    "linked/node_modules/inner/package.json": packageJson(),
  });
  mkdirSync(join(root, "app/node_modules"));
  symlinkSync("../../linked", join(root, "app/node_modules/linked"));
  const tarball = await pack(join(root, "app"), alone);
  assert.deepEqual(pathsOf(tarball), [
    "node_modules/linked/node_modules/inner/package.json",
    "node_modules/linked/package.json",
    "package.json",
  ]);
  assert.deepEqual(tarball.warnings.map(({ code }) => code), ["NOTBUNDLED"]);
});

test("links and pipes are left out with a warning, and a loop that matters is ELOOP", async () => {
  const folder = project();
  symlinkSync(".", join(folder, "again"));
  symlinkSync(join(project(), "package.json"), join(folder, "outside"));
  execFileSync("mkfifo", [join(folder, "pipe"), join(folder, ".npmignore")]);
  const tarball = await pack(folder, alone);
  assert.deepEqual(pathsOf(tarball), ["package.json"]);
  assert.deepEqual(tarball.warnings.map(({ code }) => code), Array(3).fill("LINKSKIPPED"));

  const looped = project({ dependencies: { a: "*" }, bundleDependencies: ["a"] });
  mkdirSync(join(looped, "node_modules"));
  symlinkSync("a", join(looped, "node_modules/a"));
  for (const source of [looped, diskStorage(looped), join(looped, "node_modules/a")]) {
    await assert.rejects(pack(source, alone), { name: "LadingError", code: "ELOOP" });
  }
});

const SPELLINGS = {
  "a byte order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "CR": (text) => text.replaceAll("\n", "\r"),
  "stray spaces and blank lines": (text) => `\n ${text.replaceAll("\n", " \t\n\n ")}`,
  "decomposed accents": (text) => text.normalize("NFD"),
};

for (const [spelling, respell] of Object.entries(SPELLINGS)) {
  test(`files saved with ${spelling} select the same`, async () => {
    const manifest = JSON.stringify({ name: "a", version: "1.0.0", main: "clé.js" }, null, 1);
    const root = tempFolder({
      "мой проект/package.json": respell(manifest),
      "мой проект/.npmignore": respell("secret\n# note\nété/\n*.js\n"),
      "мой проект/lib/.gitignore": respell("private.txt\n"),
      ...Object.fromEntries(
        ["secret", "été/a", "a.js", "clé.js", "lib/private.txt", "lib/b"]
          .map((path) => [`мой проект/${path}`, ""]),
      ),
    });
    assert.deepEqual(await packed(join(root, "мой проект")), ["clé.js", "lib/b", "package.json"]);
  });
}

test("an ignore file in a legacy code page is refused, as it would let a file through", async () => {
  const files = { "clé.txt": "", ".npmignore": Buffer.from("# é\nclé.txt", "latin1") };
  await assert.rejects(packed(project({}, files)), { message: /\.npmignore.*line 2.*UTF-8/ });
});

test("so is such a name in package.json", async () => {
  for (const fields of [{ files: ["lib", "!lib/clé"] }, { main: "clé.js" }]) {
    const folder = tempFolder({ "package.json": Buffer.from(packageJson(fields), "latin1") });
    await assert.rejects(packed(folder), { code: "EINVALIDMANIFEST", message: /cl.*UTF-8/ });
  }
});

test("`files` finds a folder or a file however its accent is composed", async () => {
  for (const [written, stored] of [["NFC", "NFD"], ["NFD", "NFC"]]) {
    const files = ["données", "été/clé"].map((path) => path.normalize(written));
    const paths = ["données/sous/a", "été/clé"].map((path) => path.normalize(stored));
    const content = { [paths[0]]: "", [paths[1]]: "", ["été/autre".normalize(stored)]: "" };
    assert.deepEqual(await packed(project({ files }, content)), [...paths, "package.json"].sort());
  }
});

test("names of Object's members are names like any other", async () => {
  const names = ["__proto__", "constructor/toString"];
  const files = Object.fromEntries([...names.map((name) => [name, ""])]);
  const storage = await inMemory({ ...files, "package.json": packageJson({ files: names }) });
  assert.deepEqual(await packed(storage), [...names, "package.json"]);
});

const BAD = [
  ["no package.json", {}, { code: "ENOENT", message: /no .*package\.json/ }],
  ["broken JSON", { "package.json": '{\n  "name": "a",\n}' }, {
    code: "EJSONPARSE",
    line: 3,
    column: 1,
  }],
  ["no version", { "package.json": '{"name":"a"}' }, {
    code: "EINVALIDMANIFEST",
    message: /"version"/,
  }],
  ["a path for a name", { "package.json": packageJson({ name: "../a" }) }, {
    code: "EINVALIDMANIFEST",
  }],
  ["text for files", { "package.json": packageJson({ files: "lib" }) }, {
    code: "EINVALIDMANIFEST",
  }],
  ["a brace bomb", { "package.json": packageJson({ files: ["{1..99}".repeat(9)] }) }, {
    code: "ELIMIT",
  }],
  ["endless folders", { "package.json": packageJson(), ["a/".repeat(300) + "a"]: "" }, {
    code: "ELIMIT",
  }],
];

for (const [what, files, error] of BAD) {
  test(`${what} is refused, and nothing is written`, async () => {
    const packDestination = tempFolder();
    for (const source of [tempFolder(files), await inMemory(files)]) {
      await assert.rejects(pack(source, { ...alone, packDestination }), error);
    }
    assert.deepEqual(readdirSync(packDestination), []);
  });
}

test("patterns that make a backtracking matcher hang are matched or refused", async () => {
  const files = { "package.json": packageJson(), ["a".repeat(200)]: "" };
  const nested = await inMemory({ ...files, ".npmignore": `${"*a".repeat(50)}?b*\n+(+(a)|a)+(b)` });
  assert.equal((await packed(nested)).length, 2);
  for (let index = 0; index < 2000; index++) files["a".repeat(200) + index] = "";
  const costly = await inMemory({ ...files, ".npmignore": `${"*a".repeat(500)}?b*\n`.repeat(5) });
  await assert.rejects(packed(costly), { code: "ELIMIT" });
  const manifest = packageJson({ files: Array(5).fill(`**/${"*a".repeat(500)}?b*`) });
  const listed = await inMemory({ ...files, "package.json": manifest });
  await assert.rejects(packed(listed), { code: "ELIMIT" });
});

test("limits, an abort and a failing back end stop it", async () => {
  const folder = project({}, { a: Buffer.from(seeded(2).bytes(900_000)), b: "" });
  for (const limit of ["entries", "unpackedBytes", "tarballBytes"]) {
    await assert.rejects(packed(folder, { limits: { [limit]: 2 } }), { code: "ELIMIT", limit });
  }
  const storage = diskStorage(folder);
  const failingAt = (fail) => ({
    ...storage,
    read: async (path) => (path === "b" && fail(), await storage.read(path)),
  });
  const controller = new AbortController();
  const aborted = packed(failingAt(() => controller.abort("stop")), { signal: controller.signal });
  await assert.rejects(aborted, (reason) => reason === "stop");
  await assert.rejects(packed(failingAt(() => assert.fail("broken"))), { code: "ESTORAGE" });
});

test("a package.json or ignore file that would fill the memory or the stack is refused", async () => {
  for (
    const files of [
      { "package.json": packageJson({ readme: "a".repeat(2 ** 24) }) },
      { "package.json": `{"name":${"[".repeat(100_000)}${"]".repeat(100_000)}}` },
      { ".npmignore": "#".repeat(2 ** 23) },
      { "a/.npmignore": "a\n".repeat(100_000), "b/.npmignore": "b\n".repeat(100_000) },
    ]
  ) {
    const storage = await inMemory({ "package.json": packageJson(), ...files });
    await assert.rejects(packed(storage), { code: "ELIMIT" });
  }
});

test("many bundled names that are not installed take linear time", async () => {
  const names = Array.from({ length: 20_000 }, (_, index) => `n${index}`);
  const optionalDependencies = Object.fromEntries(names.map((name) => [name, "1"]));
  const manifest = packageJson({ optionalDependencies, bundleDependencies: names });
  const signal = AbortSignal.timeout(10_000);
  assert.deepEqual(await packed(await inMemory({ "package.json": manifest }), { signal }), [
    "package.json",
  ]);
});

test("a deadline is noticed while files are chosen", async () => {
  const files = { "package.json": packageJson(), ".npmignore": `${"*a".repeat(20)}?b*` };
  for (let index = 0; index < 20_000; index++) files["a".repeat(200) + index] = "";
  const storage = await inMemory(files);
  const watched = {
    ...storage,
    read: (path) => (assert.notEqual(path[0], "a"), storage.read(path)),
  };
  await assert.rejects(packed(watched, { signal: AbortSignal.timeout(1) }), {
    name: "TimeoutError",
  });
});
