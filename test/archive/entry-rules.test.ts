import assert from "node:assert/strict";
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { extract, unpack } from "../../mod.ts";
import { listTree, readTree, tempFolder } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { seeded } from "../support/random.ts";
import { startRegistry } from "../support/registry.ts";
import { pax, tgz } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";

process.umask(0o022);
const registry = await startRegistry();
after(registry.close);

let count = 0;
/** Publishes a package.json and `parts`, and gives the specifier. */
function publish(parts, fields) {
  const manifest = { name: `p${count++}`, version: "1.0.0", ...fields };
  const first = { name: "package/package.json", body: JSON.stringify(manifest) };
  registry.publishTarball(tgz([first, ...parts]), { manifest });
  return `${manifest.name}@1.0.0`;
}

async function unpacked(parts, options) {
  const { files, warnings } = await unpack(publish(parts), { ...registry.options, ...options });
  files.delete("package.json");
  const texts = [...files].map(([path, data]) => [path, new TextDecoder().decode(data)]);
  return { files: Object.fromEntries(texts), codes: warnings.map(({ code }) => code) };
}

const modesOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true }).map((path) => [
      path,
      (lstatSync(join(folder, path)).mode & 0o7777).toString(8),
    ]),
  );

test("the first component goes, whatever it is, and the last duplicate wins", async () => {
  const { files } = await unpacked([
    { name: "other/a", body: "first" },
    { name: "./b", body: "b" },
    { name: "package//./a", body: "last" },
    { name: "package/c\\d", body: "c" },
    { name: "package/..e", body: "e" },
  ]);
  assert.deepEqual(files, { a: "last", b: "b", "c\\d": "c", "..e": "e" });
});

test("links, devices and files in no folder are skipped with a warning", async () => {
  const parts = [
    { name: "package/out", type: "2", linkname: "/" },
    { name: "package/hard", type: "1", linkname: "package/package.json" },
    { name: "package/pipe", type: "6" },
    { name: "loose", body: "x" },
    { name: "package/out/file", body: "inside" },
  ];
  assert.deepEqual(await unpacked(parts), {
    files: { "out/file": "inside" },
    codes: ["LINKSKIPPED", "LINKSKIPPED", "ENTRYSKIPPED", "ENTRYSKIPPED"],
  });
  const many = Array.from({ length: 500 }, (_, index) => ({ name: `p/${index}`, type: "2" }));
  assert.equal((await unpacked(many)).codes.length, 21);
});

test(".gitignore becomes .npmignore, unless there is a real one", async () => {
  const [git, npm] = ["git", "npm"].map((kind) => ({ name: `p/a/.${kind}ignore`, body: kind }));
  assert.deepEqual((await unpacked([git])).files, { "a/.npmignore": "git" });
  assert.deepEqual((await unpacked([git, npm])).files, { "a/.npmignore": "npm" });
  assert.deepEqual((await unpacked([npm, git])).files, { "a/.npmignore": "npm" });
});

const escapes = [
  "p/../a",
  "p/a/../../b",
  "../a",
  "/p/a",
  "p\\..\\..\\a",
  "p/a\\..\\..\\b",
  "C:/a",
  "p/C:/a",
  "p/C:\\a",
  "p/C:../a",
  "p/C:",
];
test("a name with a colon after its first letter is a name", async () => {
  const { files } = await unpacked([{ name: "p/a:b.js", body: "1" }, {
    name: "p/c:d/e",
    body: "2",
  }]);
  assert.deepEqual(files, { "a:b.js": "1", "c:d/e": "2" });
});

for (const name of escapes) {
  test(`the path ${name} is refused, even where it is filtered out`, async () => {
    await refusal(unpacked([{ name }], { filter: () => false }), "EUNSAFEPATH");
    await refusal(unpacked([{ name, type: "5" }]), "EUNSAFEPATH");
  });
}

test("a path with a NUL, or past the fixed bounds, is refused", async () => {
  await refusal(unpacked([pax({ path: "p/a\0b" }), { name: "a" }]), "EUNSAFEPATH");
  await refusal(unpacked([{ name: `p/${"a".repeat(4096)}` }]), "ELIMIT");
  await refusal(unpacked([{ name: `${"a/".repeat(300)}b` }]), "ELIMIT");
  const deep = { name: `p/${"a/".repeat(20)}b` };
  await refusal(unpacked([deep], { limits: { entries: 10 } }), "ELIMIT");
});

test("one name for a file and a folder is refused, in either order", async () => {
  const parts = [{ name: "p/a" }, { name: "p/a/b" }];
  assert.equal((await refusal(unpacked(parts), "TAR_BAD_ARCHIVE")).path, "a");
  await refusal(unpacked(parts.reverse()), "TAR_BAD_ARCHIVE");
});

test("names that collide by case or Unicode form give a warning, and both stay", async () => {
  for (const names of [["Read", "read"], ["caf\u00e9", "cafe\u0301"], ["A/x", "a/y"]]) {
    const { files, codes } = await unpacked(names.map((name) => ({ name: `p/${name}` })));
    assert.deepEqual([Object.keys(files), codes], [names, ["NAMECOLLISION"]]);
  }
});

test("modes follow fmode, dmode and umask; bins run; no special bit survives", async () => {
  const spec = publish([
    { name: "p/lib/private", mode: 0o000 },
    { name: "p/setuid", mode: 0o6755 },
    { name: "p/cli", mode: 0o644 },
  ], { bin: { cli: "./cli", absent: "none" } });
  async function modes(options) {
    const folder = tempFolder();
    await extract(spec, folder, { ...registry.options, ...options });
    const { lib, "lib/private": file, setuid, cli } = modesOf(folder);
    return [lib, file, setuid, cli].join();
  }
  assert.equal(await modes(), "755,644,755,755");
  assert.equal(await modes({ umask: 0o077 }), "700,600,700,700");
  assert.equal(await modes({ fmode: 0o640, dmode: 0o750 }), "750,640,755,755");
});

test("generated archives give the files and modes that pacote gives", async () => {
  const pacote = requireTool("pacote");
  const random = seeded(2);
  const folders = ["", "", "lib/", "lib/deep/", "./", "lib//", "é ☃/", `${"long".repeat(30)}/`];
  const names = ["a.js", "b.js", ".gitignore", ".npmignore", "__proto__", "c\\d", "cli.js"];
  for (let round = 0; round < 40; round++) {
    const root = random.pick(["package", "node", "."]);
    const parts = random.some(1, 12, () => {
      const name = `${root}/${random.pick(folders)}`;
      const type = random.pick(["0", "0", "0", "0", "\0", "7", "5", "2", "1"]);
      if (type === "5") return { name, type, mode: 0o666 };
      if (/[12]/.test(type)) return { name: `${name}link`, type, linkname: "a.js" };
      const leaf = random.pick(
        name.includes("//") || name.includes("/./") ? names.slice(0, 2) : names,
      );
      // One mode for a name: of duplicates, pacote keeps the first mode with the last content.
      const mode = [0o644, 0o755, 0o600, 0o777, 0o444][(leaf.length + round) % 5];
      return { name: name + leaf, type, mode, body: random.bytes(random.below(2000)) };
    });
    const spec = publish(parts, { bin: "cli.js" });
    const [ours, theirs] = [tempFolder(), tempFolder()];
    const receipt = await extract(spec, ours, registry.options);
    const result = await pacote.extract(spec, theirs, {
      registry: registry.url,
      cache: tempFolder(),
    });
    assert.deepEqual(readTree(ours, "latin1"), readTree(theirs, "latin1"));
    assert.deepEqual(modesOf(ours), modesOf(theirs));
    const { resolved, integrity, from, fileCount } = receipt;
    assert.deepEqual({ resolved, integrity, from }, result);
    assert.equal(fileCount, listTree(theirs).length);
  }
});
