import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { diskStorage, extract, tarball } from "../../../mod.ts";
import { run, scriptCommand } from "../../support/child.ts";
import { readTree, tempFolder } from "../../support/folders.ts";
import { refusal } from "../../support/loopback.ts";
import { needsMounts, runAfterMounting } from "../../support/mounts.ts";
import { startRegistry } from "../../support/registry.ts";

const registry = await startRegistry();
after(registry.close);
const { options } = registry;

const filesOf = (version, more) => ({
  "package.json": `{"name":"a","version":"${version}"}`,
  ...more,
});
const OLD = filesOf("1.0.0", { "lib/old.js": "old" });
const NEW = filesOf("2.0.0", { "lib/new.js": "new", "node_modules/@s/bundled/new.js": "new" });
registry.publish({ name: "a", version: "1.0.0" }, OLD);
registry.publish({ name: "a", version: "3.0.0" }, { large: Buffer.alloc(2 ** 22, "x") });
const published = registry.publish({ name: "a", version: "2.0.0" }, NEW);
const isRoot = process.getuid?.() === 0;

test("nested packages stay, unless the new version bundles them", async () => {
  const kept = { "node_modules/x/a.js": "x", "node_modules/@s/other/a.js": "y" };
  const folder = tempFolder({ ...OLD, ...kept, "node_modules/@s/bundled/old.js": "old" });
  fs.chmodSync(folder, 0o710);
  await extract("a@2", folder, options);
  assert.deepEqual(readTree(folder), { ...NEW, ...kept });
  assert.equal(fs.statSync(folder).mode & 0o777, 0o710);
});

test("a link in the destination is never followed", async () => {
  const outside = tempFolder({ "new.js": "mine", "@s/bundled/a.js": "mine" });
  const folder = tempFolder({ "package.json": OLD["package.json"] });
  for (const name of ["lib", "node_modules"]) fs.symlinkSync(outside, join(folder, name));
  const storage = diskStorage(folder);
  await refusal(storage.write("lib/new.js", Buffer.from("x")), "EUNSAFEPATH");
  await refusal(storage.remove("lib/new.js"), "EUNSAFEPATH");
  await refusal(storage.stage("node_modules/@s"), "EUNSAFEPATH");
  await extract("a@2", folder, options);
  assert.deepEqual(readTree(folder), NEW);
  assert.deepEqual(readTree(outside), { "new.js": "mine", "@s/bundled/a.js": "mine" });
});

test("a link planted where the work is done is passed by", async () => {
  const [outside, parent] = [tempFolder({ "1-mine/a": "mine" }), tempFolder()];
  fs.utimesSync(join(outside, "1-mine"), 0, 0);
  fs.symlinkSync(outside, join(parent, ".a.lading"));
  await extract("a@2", join(parent, "a"), options);
  assert.deepEqual([readTree(join(parent, "a")), readTree(outside)], [NEW, { "1-mine/a": "mine" }]);
  assert.deepEqual(fs.readdirSync(parent).sort(), [".a.lading", "a"]);
});

test("a destination that is a link stays one, and its target is replaced", async () => {
  const [target, parent] = [tempFolder(OLD), tempFolder({ real: "old" })];
  fs.symlinkSync(target, join(parent, "folder"));
  fs.symlinkSync("real", join(parent, "file"));
  await extract("a@2", join(parent, "folder"), options);
  await tarball.file("a@2", join(parent, "file"), options);
  assert.deepEqual([readTree(target), fs.readFileSync(join(parent, "real"))], [
    NEW,
    published.tarball,
  ]);
  assert.ok(["folder", "file"].every((name) => fs.lstatSync(join(parent, name)).isSymbolicLink()));
});

test("the working folder is refilled, not replaced", async () => {
  const cwd = tempFolder({ ...OLD, "node_modules/x/a.js": "x" });
  const { ino } = fs.statSync(cwd);
  const { stderr } = await run(scriptCommand(`await lading.extract("a@2", ".", data)`, options), {
    cwd,
  });
  assert.deepEqual([stderr, fs.statSync(cwd).ino], ["", ino]);
  assert.deepEqual(readTree(cwd), { ...NEW, "node_modules/x/a.js": "x" });
  assert.deepEqual(fs.readdirSync(cwd).sort(), ["lib", "node_modules", "package.json"]);
});

test("a folder may have spaces, other scripts and a name of the greatest length", async () => {
  for (const name of ["a b/Ünï 目录", "n".repeat(255), "目".repeat(85), "😀".repeat(63)]) {
    const folder = join(tempFolder(), name);
    await extract("a@2", folder, options);
    assert.deepEqual(readTree(folder), NEW);
  }
});

test(
  "as root, all goes to the owner of the parent folder",
  { skip: !isRoot && "needs root" },
  async () => {
    const parent = tempFolder();
    fs.chownSync(parent, 1234, 5678);
    await extract("a@2", join(parent, "new/a"), { ...options, cache: join(parent, "cache") });
    const owners = fs.readdirSync(parent, { recursive: true })
      .map((path) => fs.statSync(join(parent, path))).map(({ uid, gid }) => `${uid}:${gid}`);
    assert.deepEqual([...new Set(owners)], ["1234:5678"]);
  },
);

async function afterMounting(mount, code) {
  const folder = tempFolder();
  const show = `
    const { readdirSync } = await import("node:fs");
    console.log(JSON.stringify([result, readdirSync(data.folder, { recursive: true }).sort()]));`;
  const script = scriptCommand(`const { folder, options } = data; let result; ${code} ${show}`, {
    folder,
    options,
  });
  const { stdout, stderr } = await runAfterMounting(mount, folder, script);
  assert.equal(stderr, "");
  return JSON.parse(stdout);
}

for (const mount of ['mount -t tmpfs none "$0"', 'mount --bind "$0" "$0"']) {
  test(`a mount point is refilled: ${mount}`, needsMounts, async () => {
    const code = `for (const spec of ["a@3", "a@1"]) await lading.extract(spec, folder, options);`;
    assert.deepEqual(await afterMounting(mount, code), [null, [
      "lib",
      "lib/old.js",
      "package.json",
    ]]);
  });
}

test("a full disk gives ENOSPC, and the old content stays", needsMounts, async () => {
  const outcome = await afterMounting(
    'mount -t tmpfs -o size=1m none "$0"',
    `await lading.extract("a@1", folder + "/a", options);
     result = [await lading.extract("a@3", folder + "/a", options).catch((error) => error.code)];
     const fs = await import("node:fs");
     try { fs.writeFileSync(folder + "/filler", new Uint8Array(2 ** 20)); } catch {}
     result.push(await lading.tarball.file("a@2", folder + "/a/package.json", options).catch((e) => e.code));
     result.push(fs.readFileSync(folder + "/a/package.json", "utf8"));`,
  );
  assert.deepEqual(outcome, [
    ["ENOSPC", "ENOSPC", OLD["package.json"]],
    ["a", "a/lib", "a/lib/old.js", "a/package.json", "filler"],
  ]);
});

test(
  "on a full disk, a cache is a warning and an install changes nothing",
  needsMounts,
  async () => {
    const outcome = await afterMounting(
      'mount -t tmpfs -o size=1m none "$0"',
      `const fs = await import("node:fs");
     fs.writeFileSync(folder + "/package.json", "{}");
     await lading.install(folder, { ...options, add: "a@1" });
     const read = () => ["package.json", "package-lock.json", "node_modules/a/package.json"]
       .map((path) => fs.readFileSync(folder + "/" + path, "utf8")).join();
     const before = read();
     try { fs.writeFileSync(folder + "/filler", new Uint8Array(2 ** 20)); } catch {}
     const { warnings } = await lading.unpack("a@2", { ...options, cache: folder + "/cache" });
     const failure = await lading.install(folder, { ...options, add: "a@2" }).catch((e) => e.code);
     result = [warnings.map(({ code }) => code), failure, read() === before];`,
    );
    assert.deepEqual(outcome[0], [["CACHEFAILED"], "ENOSPC", true]);
    assert.deepEqual(outcome[1].filter((path) => path.includes(".lading/")), []);
  },
);
