import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { diskStorage, extract, install, memoryStorage } from "../../mod.ts";
import { run, scriptCommand } from "../support/child.ts";
import { listTree, readTree, tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { needsMounts, runAfterMounting } from "../support/mounts.ts";
import { stock } from "../support/projects.ts";
import { commands } from "../support/runtimes.ts";
import { tgz } from "../support/tarballs.ts";

buildIfStale();
process.umask(0o022);

const SCRIPT = "#!/usr/bin/env node\r\nconsole.log(1);\n";
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const inodeOf = (...parts) => fs.statSync(join(...parts)).ino;

async function setUp(t, settings) {
  const registry = await registryFor(t, settings);
  stock(registry, {
    "a@1.0.0": { content: { "lib/b.js": "b" } },
    "tool@1.0.0": { bin: { tool: "cli.js" }, content: { "cli.js": SCRIPT } },
  });
  const cache = tempFolder();
  const options = { ...registry.options, cache, importMethod: "hardlink" };
  const unpacked = join(cache, "lading-v1/unpacked");
  return {
    registry,
    options,
    unpacked,
    entries: () =>
      listTree(unpacked).filter((path) => path.endsWith("/index")).map((path) =>
        join(unpacked, path, "..")
      ),
    dropTarballs: () => fs.rmSync(join(cache, "lading-v1/tarballs"), { recursive: true }),
    async extracted(spec, more) {
      const folder = join(tempFolder(), "out");
      return { folder, ...await extract(spec, folder, { ...options, ...more }) };
    },
    async installed(more) {
      const folder = tempFolder({
        "package.json": '{"dependencies":{"a":"1.0.0","tool":"1.0.0"}}',
      });
      const report = await install(folder, { ...options, ...more });
      return { folder: join(folder, "node_modules"), ...report };
    },
    async cacheCommand(...args) {
      const command = [process.execPath, bin, "cache", ...args, `--cache=${cache}`, "--no-npmrc"];
      return JSON.parse((await run(command, { cwd: tempFolder() })).stdout);
    },
  };
}

test("hard links give what copies give, and a warm install needs no tarball", async (t) => {
  const { installed, dropTarballs } = await setUp(t);
  const copies = await installed({ importMethod: undefined });
  const first = await installed();
  dropTarballs();
  const second = await installed({ offline: true });
  assert.deepEqual(readTree(second.folder), readTree(copies.folder));
  assert.deepEqual([second.packages, second.signatures], [copies.packages, copies.signatures]);
  assert.equal(second.signatures.verified, 2);
  assert.equal(inodeOf(first.folder, "a/lib/b.js"), inodeOf(second.folder, "a/lib/b.js"));
  const later = await installed({ importMethod: "copy" });
  for (const { folder } of [copies, later]) {
    assert.equal(fs.statSync(join(folder, "a/lib/b.js")).nlink, 1);
  }
});

test("a command is mended in its own project alone", async (t) => {
  const { installed, extracted } = await setUp(t);
  const plain = await installed({ binLinks: false });
  const runnable = await installed();
  const lone = await extracted("tool");
  const describe = (path) => [fs.readFileSync(path, "utf8"), fs.statSync(path).mode & 0o777];
  assert.deepEqual(describe(join(plain.folder, "tool/cli.js")), [SCRIPT, 0o644]);
  assert.deepEqual(describe(join(runnable.folder, "tool/cli.js")), [
    SCRIPT.replace("\r", ""),
    0o755,
  ]);
  assert.deepEqual(describe(join(lone.folder, "cli.js")), [SCRIPT, 0o755]);
});

test("what `npm rebuild` would change is never shared", async (t) => {
  const { registry, options, installed } = await setUp(t);
  const scripts = { postinstall: "echo built >> index.js" };
  stock(registry, {
    "script@1.0.0": { scripts },
    "addon@1.0.0": { content: { "binding.gyp": "{}" } },
    "bundle@1.0.0": {
      content: { "node_modules/@s/inner/package.json": JSON.stringify({ scripts }) },
    },
    "example@1.0.0": { content: { "demo/package.json": JSON.stringify({ scripts }) } },
  });
  const wanted = { script: false, addon: false, bundle: false, example: true };
  const isShared = (...parts) => fs.statSync(join(...parts)).nlink > 1;
  for (const offline of [false, true]) {
    const { folder } = await installed({ add: Object.keys(wanted), binLinks: false, offline });
    const found = Object.keys(wanted).map((name) => [name, isShared(folder, name, "index.js")]);
    assert.deepEqual(Object.fromEntries(found), wanted);
    assert.equal(isShared(folder, "tool/cli.js"), false);
    assert.equal(isShared(folder, "tool/index.js"), true);
  }
  const folder = tempFolder();
  await extract("script", folder, options);
  assert.equal(isShared(folder, "index.js"), false);
});

const EDITS = {
  appended: (file) => fs.appendFileSync(file, "!"),
  "of the same size": (file) => fs.writeFileSync(file, "X"),
  "of the same size and time"(file) {
    const { atime, mtime } = fs.statSync(file);
    fs.writeFileSync(file, "X");
    fs.utimesSync(file, atime, mtime);
  },
  "of the mode": (file) => fs.chmodSync(file, 0o777),
};

for (const [kind, edit] of Object.entries(EDITS)) {
  test(`an edit ${kind} reaches no later project`, async (t) => {
    const { extracted, entries } = await setUp(t);
    for (const isIndexNewer of [false, true]) {
      const { folder } = await extracted("a");
      if (isIndexNewer) {
        await setTimeout(20);
        fs.chmodSync(join(entries()[0], "index"), 0o600);
      }
      edit(join(folder, "lib/b.js"));
      const next = await extracted("a", { offline: true });
      const { mode, nlink } = fs.statSync(join(next.folder, "lib/b.js"));
      assert.deepEqual([readTree(next.folder)["lib/b.js"], mode & 0o777, nlink], ["b", 0o644, 2]);
    }
  });
}

test("a slow install does not vouch for an edit that is made meanwhile", async (t) => {
  const { extracted, installed } = await setUp(t);
  const file = join((await extracted("a")).folder, "lib/b.js");
  let resolve;
  const isLinked = new Promise((settle) => resolve = settle);
  await installed({
    onProgress: ({ phase, spec }) => phase === "extract" && spec.startsWith("a") && resolve(),
    async fetch(url, init) {
      if (/tool.*tgz$/.test(url)) {
        await isLinked;
        EDITS["of the same size and time"](file);
        await setTimeout(1100);
      }
      return fetch(url, init);
    },
  });
  assert.equal(fs.readFileSync(file, "utf8"), "X");
  assert.equal(readTree((await extracted("a")).folder)["lib/b.js"], "b");
});

test("the cache heals where something else has taken a folder's or an index's place", async (t) => {
  const { extracted, entries, unpacked, cacheCommand } = await setUp(t);
  const wanted = readTree((await extracted("a")).folder);
  const [entry] = entries();
  const makers = [
    (path) => fs.writeFileSync(path, "x"),
    (path) => fs.mkdirSync(join(path, "x"), { recursive: true }),
    (path) => fs.symlinkSync(path, path),
  ];
  const cases = [entry, join(entry, "index"), join(entry, "0")]
    .flatMap((path) => makers.map((make) => [path, make]));
  for (const [path, make] of [...cases, [join(entry, ".."), makers[0]], [unpacked, makers[0]]]) {
    fs.rmSync(path, { recursive: true });
    make(path);
    const { folder, warnings } = await extracted("a");
    assert.deepEqual([readTree(folder), warnings], [wanted, []], path);
    assert.equal(fs.statSync(join(folder, "index.js")).nlink, 2);
  }
  fs.rmSync(join(entry, "index"));
  makers[2](join(entry, "index"));
  assert.equal((await cacheCommand("verify")).removed.count, 1);
});

test("a cached file that cannot be read is taken from the tarball", async (t) => {
  const { extracted, unpacked } = await setUp(t);
  const wanted = readTree((await extracted("a")).folder);
  const { linkSync } = fs;
  for (const code of ["EIO", "EACCES"]) {
    const { mock } = t.mock.method(fs, "linkSync", (from, to) => {
      if (from.startsWith(unpacked)) throw Object.assign(new Error(code), { code });
      linkSync(from, to);
    });
    assert.deepEqual(readTree((await extracted("a")).folder), wanted);
    mock.restore();
  }
});

test("on Deno, copies keep nothing unpacked, and a closed cache fails no call", async (t) => {
  const { options, unpacked } = await setUp(t);
  async function onDeno(importMethod, canWriteCache) {
    const folder = tempFolder();
    const code = `const { warnings } = await lading.extract("a", data.folder, data.options);
      const codes = new Set(warnings.map(({ code }) => code));
      console.log(JSON.stringify([[...codes].sort(), Deno.statSync(data.folder + "/index.js").nlink]));`;
    const script = scriptCommand(code, { folder, options: { ...options, importMethod } }).at(-1);
    const file = join(tempFolder({ "main.mjs": script }), "main.mjs");
    const writable = canWriteCache ? [folder, options.cache] : [folder];
    const flags = ["--allow-net=127.0.0.1", "--allow-read", `--allow-write=${writable}`];
    const { stdout, stderr } = await run([commands.deno[0], "run", ...flags, file]);
    assert.equal(stderr, "");
    return JSON.parse(stdout);
  }
  assert.deepEqual([await onDeno("copy", true), fs.existsSync(unpacked)], [[[], 1], false]);
  assert.deepEqual(await onDeno("copy", false), [["CACHEFAILED"], 1]);
  assert.deepEqual(await onDeno("hardlink", false), [["CACHEFAILED", "NOTLINKED"], 1]);
  assert.deepEqual(await onDeno("hardlink", true), [[], 2]);
});

test("the commands that unpack take --import-method, and list it", async (t) => {
  const { registry, options } = await setUp(t);
  const cwd = tempFolder({ "package.json": '{"dependencies":{"a":"1.0.0"}}' });
  const lading = (...args) => run([process.execPath, bin, ...args], { cwd });
  const flags = [`--registry=${registry.url}`, `--cache=${options.cache}`, "--no-npmrc"];
  for (const args of [["install"], ["ci"], ["extract", "a", "node_modules/a"]]) {
    fs.rmSync(join(cwd, "node_modules"), { recursive: true, force: true });
    await lading(...args, ...flags, "--no-tuf-mirror", "--import-method", "hardlink");
    assert.equal(fs.statSync(join(cwd, "node_modules/a/index.js")).nlink, 2);
    assert.match((await lading(args[0], "--help")).stdout, /--import-method=.* hardlink/);
  }
  assert.doesNotMatch((await lading("verify", "--help")).stdout, /import-method/);
});

test("an entry heals, whichever of its files is lost or damaged", async (t) => {
  const { extracted, entries } = await setUp(t);
  const wanted = readTree((await extracted("a")).folder);
  const [entry] = entries();
  const harms = [fs.rmSync, fs.truncateSync, (file) => fs.writeFileSync(file, "{}")];
  for (const name of fs.readdirSync(entry)) {
    for (const harm of harms) {
      harm(join(entry, name));
      const { folder, warnings } = await extracted("a");
      assert.deepEqual([readTree(folder), warnings], [wanted, []]);
      assert.equal(fs.statSync(join(folder, "index.js")).nlink, 2);
    }
  }
});

test("an entry that goes while it is being linked is made up for", async (t) => {
  const { extracted, unpacked } = await setUp(t);
  const first = await extracted("a");
  const { linkSync } = fs;
  t.mock.method(fs, "linkSync", (from, to) => {
    if (to.endsWith("b.js")) fs.rmSync(unpacked, { recursive: true });
    linkSync(from, to);
  });
  const { folder } = await extracted("a");
  assert.deepEqual(readTree(folder), readTree(first.folder));
  assert.notEqual(inodeOf(folder, "index.js"), inodeOf(first.folder, "index.js"));
});

test("signatures, limits, filters, modes and warnings apply to an unpacked package", async (t) => {
  const { registry, extracted } = await setUp(t);
  await extracted("a");
  await assert.rejects(extracted("a", { keys: [], verifySignatures: true }), {
    code: "EMISSINGSIGNATUREKEY",
  });
  await assert.rejects(extracted("a", { limits: { entries: 2 } }), { code: "ELIMIT" });
  const filtered = await extracted("a", { filter: (path) => path === "index.js" });
  assert.deepEqual([listTree(filtered.folder), filtered.fileCount], [["index.js"], 1]);
  const { folder } = await extracted("a", { umask: 0o077 });
  assert.equal(fs.statSync(join(folder, "index.js")).mode & 0o777, 0o600);

  const manifest = { name: "odd", version: "1.0.0" };
  registry.publishTarball(
    tgz([
      { name: "package/package.json", body: JSON.stringify(manifest) },
      { name: "package/twice", body: "first" },
      { name: "package/link", type: "2", linkname: "twice" },
      { name: "package/twice", body: "second" },
    ]),
    { manifest },
  );
  for (const receipt of [await extracted("odd"), await extracted("odd")]) {
    assert.deepEqual([codesOf(receipt), readTree(receipt.folder).twice], [
      ["LINKSKIPPED"],
      "second",
    ]);
  }
});

test("what one token unpacked is not handed to a caller without it", async (t) => {
  const { registry, extracted } = await setUp(t, { token: "secret" });
  const { resolved, integrity } = await extracted("a");
  const locked = { resolved, integrity, verifySignatures: false, offline: true };
  await extracted("a@1.0.0", locked);
  const anonymous = { [`${registry.url.slice("http:".length)}:_authToken`]: undefined };
  await assert.rejects(extracted("a@1.0.0", { ...locked, ...anonymous }), { code: "ENOTCACHED" });
});

test("a local tarball is linked too, and pnpm's setting is read", async (t) => {
  const { registry, extracted, options } = await setUp(t);
  const { tarball } = registry.publish({ name: "local", version: "1.0.0" });
  const file = join(tempFolder({ "local.tgz": tarball }), "local.tgz");
  const first = await extracted(file);
  const second = await extracted(file, {
    cache: diskStorage(options.cache),
    importMethod: undefined,
    npmrc: "package-import-method=hardlink",
  });
  assert.equal(inodeOf(first.folder, "package.json"), inodeOf(second.folder, "package.json"));
  await assert.rejects(extracted(file, { importMethod: "symlink" }), { code: "EINVALIDOPTION" });
});

test("where there can be no links, there are copies and a warning", async (t) => {
  const { options, extracted } = await setUp(t);
  assert.deepEqual(codesOf(await extract("a", memoryStorage(), options)), ["NOTLINKED"]);
  assert.deepEqual(codesOf(await extracted("a", { cache: false })), ["NOTLINKED"]);
});

test("across devices and bind mounts the files are copied", needsMounts, async (t) => {
  const { options } = await setUp(t);
  for (
    const [line, codes] of [['mount -t tmpfs none "$0"', ["NOTLINKED"]], [
      'mount --bind "$0" "$0"',
      [],
    ]]
  ) {
    const folder = tempFolder();
    const code = `const { warnings } = await lading.extract("a", data.folder + "/a", data.options);
      const { nlink, size } = process.getBuiltinModule("fs").statSync(data.folder + "/a/lib/b.js");
      console.log(JSON.stringify([warnings.map(({ code }) => code), nlink, size]));`;
    const { stdout, stderr } = await runAfterMounting(
      line,
      folder,
      scriptCommand(code, { folder, options }),
    );
    assert.deepEqual(JSON.parse(stdout || "0"), [codes, 1, 1], stderr);
  }
});

// A stand-in for btrfs or XFS, which a test cannot mount: here a forced clone succeeds.
test("where the file system clones, copies need no tarball, and share nothing", async (t) => {
  const { options, dropTarballs } = await setUp(t);
  const code = `const fs = process.getBuiltinModule("fs");
    const { copyFileSync } = fs;
    fs.copyFileSync = (from, to, flags) => copyFileSync(from, to, flags & fs.constants.COPYFILE_EXCL);
    await lading.extract("a", data.folder, { ...data.options, importMethod: undefined });`;
  for (const offline of [false, true]) {
    const folder = tempFolder();
    const { stderr } = await run(scriptCommand(code, { folder, options: { ...options, offline } }));
    assert.deepEqual([stderr, fs.statSync(join(folder, "lib/b.js")).nlink], ["", 1]);
    if (!offline) dropTarballs();
  }
});

test("processes that fill, use and empty one cache all get whole packages", async (t) => {
  const { options, extracted, cacheCommand } = await setUp(t);
  const wanted = readTree((await extracted("a", { importMethod: "copy" })).folder);
  const folders = Array.from({ length: 3 }, () => tempFolder());
  const code =
    `for (let n = 0; n < 25; n++) await lading.extract("a", data.folder + "/" + n, data.options);`;
  const runs = folders.map((folder) => run(scriptCommand(code, { folder, options })));
  for (let round = 0; round < 3; round++) await cacheCommand("clean");
  assert.deepEqual((await Promise.all(runs)).map(({ stderr }) => stderr), ["", "", ""]);
  for (const folder of folders) {
    for (let n = 0; n < 25; n++) assert.deepEqual(readTree(join(folder, `${n}`)), wanted);
  }
});

test("the cache's commands list, check, prune and remove unpacked packages", async (t) => {
  const { installed, entries, cacheCommand, unpacked } = await setUp(t);
  const { folder } = await installed();
  const listed = (await cacheCommand("ls")).files.filter(({ kind }) => kind === "unpacked");
  assert.deepEqual(listed.map(({ name }) => name).sort(), ["a@1.0.0", "tool@1.0.0"]);
  assert.equal((await cacheCommand("verify")).removed.count, 0);
  EDITS["of the same size and time"](join(folder, "a/lib/b.js"));
  assert.equal((await cacheCommand("verify")).removed.count, 1);
  fs.utimesSync(entries()[0], 1, 1);
  assert.equal((await cacheCommand("prune")).removed.count, 1);
  const { folder: last } = await installed();
  await cacheCommand("clean");
  assert.deepEqual([fs.existsSync(unpacked), readTree(last)["a/lib/b.js"]], [false, "b"]);
});

test("an entry in the format lading-unpacked-1 is used", async (t) => {
  const { extracted, entries, dropTarballs } = await setUp(t);
  const wanted = readTree((await extracted("a")).folder);
  const [entry] = entries();
  const fixture = new URL("../fixtures/unpacked-v1/", import.meta.url);
  fs.rmSync(entry, { recursive: true });
  fs.mkdirSync(entry);
  for (const name of fs.readdirSync(fixture)) {
    fs.writeFileSync(join(entry, name), fs.readFileSync(new URL(name, fixture)));
  }
  dropTarballs();
  assert.deepEqual(readTree((await extracted("a@1.0.0", { offline: true })).folder), wanted);
});
