import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { bin } from "../../../.scripts/dist.js";
import { scriptCommand } from "../../support/child.ts";
import { readTree, tempFolder, writeTree } from "../../support/folders.ts";
import { needsMounts, runAfterMounting, runWithBindMounts } from "../../support/mounts.ts";
import { projectWith, snapshot } from "../../support/projects.ts";
import { commands, whyAbsent } from "../../support/runtimes.ts";

const PACKAGES = {
  "one@1.0.0": { content: { "data/x": "" } },
  "one@2.0.0": {},
  "two@1.0.0": {},
  "three@1.0.0": {},
};
const MINE = { "package.json": '{"name":"one","version":"1.5.0"}', "deep/mine": "mine" };

async function installed(t, runtime = "node") {
  const project = await projectWith(t, PACKAGES, { name: "app" });
  await project.install({ add: "one@1" });
  const words = runtime === "node" ? [process.execPath] : commands[runtime];
  const flags = [`--registry=${project.registry.url}`, "--no-npmrc", "--no-tuf-mirror"];
  const command = (line) => [...words, bin, "--no-cache", ...flags, ...line.split(" ")];
  /** Runs the command with `{ path in the project: source }` mounted. */
  function lading(line, mounts) {
    const pairs = Object.entries(mounts).map(([path, from]) => [join(project.folder, path), from]);
    return runWithBindMounts(Object.fromEntries(pairs), command(line), { cwd: project.folder });
  }
  async function succeeds(line, mounts) {
    const { status, stderr } = await lading(line, mounts);
    assert.equal(status, 0, stderr);
    return stderr;
  }
  async function isRefused(line, mounts) {
    const before = snapshot(project.folder);
    const { status, stderr } = await lading(line, mounts);
    assert.deepEqual([status, snapshot(project.folder)], [1, before], line);
    assert.match(stderr, /EBUSY .* is a mount point/);
  }
  return { ...project, command, succeeds, isRefused };
}

for (const runtime of Object.keys(commands)) {
  const skip = needsMounts.skip || whyAbsent(runtime);

  test(`on ${runtime}, mounts stay, and one that has to change is refused`, { skip }, async (t) => {
    const { folder, succeeds, isRefused } = await installed(t, runtime);
    const [one, cache] = [tempFolder(MINE), tempFolder(MINE)];
    mkdirSync(join(folder, "node_modules/.cache"));
    const mounts = { "node_modules/one": one, "node_modules/.cache": cache };
    assert.match(await succeeds("install two", mounts), /node_modules\/one is a mount of your own/);
    await succeeds("install three", mounts);
    await succeeds("ci", { "node_modules/.cache": cache });
    await isRefused("install one@2", mounts);
    await isRefused("ci", mounts);
    await isRefused("remove one", { "node_modules/one/data": one });
    await isRefused("extract one@2 node_modules/one", { "node_modules/one/data": one });
    await succeeds("remove one", mounts);
    assert.deepEqual([readTree(one), readTree(cache)], [MINE, MINE]);
    assert.deepEqual(readdirSync(join(folder, "node_modules")), [
      ...[".cache", ".package-lock.json"],
      ...["one", "three", "two"],
    ]);
  });

  test(`on ${runtime}, package.json and node_modules may be mounts`, { skip }, async (t) => {
    const { succeeds } = await installed(t, runtime);
    const outside = tempFolder({ "package.json": '{"dependencies":{"three":"1.x.x || 1.0.0"}}' });
    const volume = tempFolder();
    const mounts = { "package.json": join(outside, "package.json"), node_modules: volume };
    await succeeds("install two", mounts);
    await succeeds("remove three", mounts);
    assert.equal(readFileSync(mounts["package.json"], "utf8"), '{"dependencies":{"two":"^1.0.0"}}');
    assert.deepEqual(readdirSync(volume), [".package-lock.json", "two"]);
  });
}

test("a mounted file in a package that has to change is refused", needsMounts, async (t) => {
  const { isRefused } = await installed(t);
  await isRefused("ci", { "node_modules/one/index.js": join(tempFolder(MINE), "deep/mine") });
});

test("extract leaves a mounted node_modules where it is", needsMounts, async (t) => {
  const { folder, succeeds } = await installed(t);
  const nested = tempFolder(MINE);
  mkdirSync(join(folder, "node_modules/one/node_modules"));
  await succeeds("extract one@2 node_modules/one", { "node_modules/one/node_modules": nested });
  assert.deepEqual(readTree(nested), MINE);
  assert.deepEqual(readdirSync(join(folder, "node_modules/one")), [
    "index.js",
    "node_modules",
    "package.json",
  ]);
});

test("the cache commands pass over a mount", needsMounts, async (t) => {
  const { folder, succeeds } = await installed(t);
  const mine = tempFolder(MINE);
  writeTree(folder, {
    "cache/lading-v1/tarballs/public/sha1-00": "",
    "cache/lading-v1/tarballs/x/y": "",
  });
  for (const action of ["verify", "prune --max-size=0", "clean"]) {
    await succeeds(`cache ${action} --cache=cache`, { "cache/lading-v1/tarballs/x": mine });
    assert.deepEqual(readTree(mine), MINE);
  }
  assert.deepEqual(readdirSync(join(folder, "cache/lading-v1/tarballs")), ["x"]);
});

test("a disk's remove() refuses a folder with a mount in it", needsMounts, async () => {
  const [folder, mine] = [tempFolder({ "a/b/x": "", "a/other": "" }), tempFolder(MINE)];
  const code = `for (const path of ["", "a", "a/b"]) {
    await lading.diskStorage(data).remove(path).catch(({ code }) => console.log(code));
  }`;
  const { stdout } = await runWithBindMounts(
    { [join(folder, "a/b")]: mine },
    scriptCommand(code, folder),
  );
  assert.deepEqual([stdout, readTree(mine)], ["EBUSY\n".repeat(3), MINE]);
  assert.deepEqual(Object.keys(readTree(folder)), ["a/b/x", "a/other"]);
});

test("packages in a container image's layer are replaced", needsMounts, async (t) => {
  const project = await installed(t);
  await project.install({ add: "two" });
  writeTree(project.folder, { "node_modules/two/addon.node": "built" });
  const layers = tempFolder({ "upper/.keep": "", "work/.keep": "", "merged/.keep": "" });
  const mount =
    `mount -t overlay none -o lowerdir=${project.folder},upperdir=$0/upper,workdir=$0/work,redirect_dir=off $0/merged && cd $0/merged`;
  const script = [
    "sh",
    "-c",
    '"$@" >&2 && find node_modules -type f | sort && cat node_modules/one/index.js',
    "sh",
  ];
  const { stdout, stderr } = await runAfterMounting(mount, layers, [
    ...script,
    ...project.command("install one@2"),
  ]);
  if (/^mount:/.test(stderr)) return t.skip("needs overlayfs");
  assert.deepEqual(stdout.replaceAll("node_modules/", "").split("\n"), [
    ...[".package-lock.json", "one/index.js", "one/package.json"],
    ...["two/addon.node", "two/index.js", "two/package.json", 'exports.id = "one@2.0.0";'],
  ], stderr);
});
