// The built command on Node for Windows. `npm run test:platforms -- windows` runs this file.
import assert from "node:assert/strict";
import { existsSync, rmSync, statSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { unpack } from "../../mod.ts";
import { stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { packageTarball } from "../support/tarballs.ts";
import { startWine } from "./wine.ts";

const ECHO = `console.log(JSON.stringify([process.env.MODE, ...process.argv.slice(2)]));
process.exitCode = 7;`;
const ODD_FILE = "100%PATH% & (x)^!.js";

const wine = startWine();
const registry = await startRegistry();
after(() => Promise.all([wine.stop(), registry.close()]));
stock(registry, {
  "plain@1.0.0": { content: { "a:b.js": "colon", "lib/end.": "dot" } },
  "plain@2.0.0": {},
  "tool@1.0.0": {
    dependencies: { plain: "1" },
    bin: { tool: "cli", odd: ODD_FILE },
    content: {
      cli: `#!/usr/bin/env node\r\n${ECHO}`,
      [ODD_FILE]: `#!/usr/bin/env -S MODE=a&b%PATH% node --title=x&echo\n${ECHO}`,
    },
  },
});
wine.write("C:/", { "keys.json": JSON.stringify([registry.signer.key]) });

function tryLading(folder, ...words) {
  const flags = [`--registry=${registry.url}`, "--keys=C:\\keys.json", "--no-tuf-mirror", "--json"];
  return wine.run(["node", "C:\\lading\\dist\\node\\bin.js", ...words, ...flags], folder);
}

async function lading(folder, ...words) {
  const { status, stdout, stderr } = await tryLading(folder, ...words);
  assert.equal(status, 0, stderr + stdout);
  return JSON.parse(stdout);
}

function project(folder, manifest, files) {
  wine.write(folder, { "package.json": JSON.stringify(manifest), ...files });
  return folder;
}

const readJson = (path) => JSON.parse(wine.read(path));

test("extract writes names that Windows forbids, and replaces a folder", async () => {
  const { signature } = await lading("C:/", "extract", "plain@1", "D:\\out\\plain");
  assert.equal(signature.status, "verified");
  assert.equal(wine.read("D:/out/plain/a\uf03ab.js"), "colon");
  assert.equal(wine.read("D:/out/plain/lib/end\uf02e"), "dot");
  await lading("C:/", "extract", "plain@2", "D:\\out\\plain");
  assert.deepEqual(wine.list("D:/out/plain"), ["index.js", "package.json"]);
  assert.deepEqual(wine.list("D:/out"), ["plain"]);
});

test("pack runs a script in cmd.exe, and takes the files that npm would", async () => {
  const scripts = { prepack: "echo %npm_package_name%> lib\\made.txt" };
  const manifest = { name: "packed", version: "1.0.0", files: ["lib"], scripts };
  const folder = project("C:/packed", manifest, { "lib/a/b.js": "", "other.js": "" });
  await lading(folder, "pack", "--pack-destination=D:\\");
  const { files } = await unpack(wine.place("D:/packed-1.0.0.tgz"), registry.options);
  assert.deepEqual([...files.keys()].sort(), ["lib/a/b.js", "lib/made.txt", "package.json"]);
  assert.equal(new TextDecoder().decode(files.get("lib/made.txt")), "packed\r\n");
});

test("install writes shims that cmd.exe runs, leaves them alone, and removes them", async () => {
  const folder = project("C:/my app (1)", {});
  const bin = `${folder}/node_modules/.bin`;
  await lading(folder, "install", "tool");
  assert.deepEqual(wine.list(bin), ["odd", "odd.cmd", "odd.ps1", "tool", "tool.cmd", "tool.ps1"]);
  for (const [command, mode] of [["tool", null], ["odd", "a&b%PATH%"]]) {
    const words = ["cmd", "/c", `node_modules\\.bin\\${command}`, "two words", "--x"];
    const { status, stdout, stderr } = await wine.run(words, folder);
    assert.deepEqual(
      [status, stdout.trim()],
      [7, JSON.stringify([mode, "two words", "--x"])],
      stderr,
    );
  }

  const written = () =>
    ["tool.cmd", "../tool/cli"].map((it) => statSync(wine.place(`${bin}/${it}`)).ino);
  const [before, text] = [written(), wine.read(`${bin}/tool.ps1`)];
  rmSync(wine.place(`${bin}/tool.ps1`));
  await lading(folder, "install");
  assert.deepEqual([written(), wine.read(`${bin}/tool.ps1`)], [before, text]);

  wine.write(bin, { "mine.cmd": "echo mine" });
  await lading(folder, "remove", "tool");
  assert.deepEqual(wine.list(bin), ["mine.cmd"]);
});

test("a tarball and a folder on another drive are saved by their absolute paths", async () => {
  wine.write("D:/", { "far.tgz": packageTarball({ name: "far", version: "1.0.0" }) });
  project("D:/lib", { name: "lib", version: "1.0.0", bin: "cli.js" }, { "cli.js": "" });
  project("C:/near", { name: "near", version: "1.0.0" });
  const folder = project("C:/drives", {});
  await lading(folder, "install", "D:\\far.tgz", "D:\\lib", "c:\\NEAR\\..\\near");
  assert.deepEqual(readJson(`${folder}/package.json`).dependencies, {
    far: "file:D:/far.tgz",
    lib: "file:D:/lib",
    near: "file:../near",
  });
  assert.equal(wine.read(`${folder}/node_modules/lib`), "junction to D:\\lib\\");
  assert.equal(wine.read(`${folder}/node_modules/near`), "junction to C:\\near\\");
  assert.match(wine.read(`${folder}/node_modules/.bin/lib.cmd`), /^node .*lib\\cli\.js/m);

  const { added, updated } = await lading(folder, "install", "--frozen");
  assert.deepEqual([added, updated], [[], []]);
  rmSync(wine.place(`${folder}/node_modules`), { recursive: true });
  assert.equal((await lading(folder, "ci")).added.length, 3);

  await lading(project("C:/copies", {}), "install", "D:\\lib", "--install-links");
  assert.deepEqual(wine.list("C:/copies/node_modules/lib"), ["cli.js", "package.json"]);
});

test("a rename waits for a program that holds the file", async () => {
  // 0x10000000 opens a file without sharing it. The mark appears once the lock is held.
  const holder = `const fs = require("fs");
    fs.openSync("held.tgz", 0x10000000);
    fs.writeFileSync("mark", "");
    setInterval(() => fs.existsSync(".held.tgz.lading") && setTimeout(process.exit, 1000), 20);`;
  wine.write("C:/locked", { "held.tgz": "old".repeat(1000), "holder.cjs": holder });
  const holding = wine.run(["node", "holder.cjs"], "C:/locked");
  for (let tries = 0; !existsSync(wine.place("C:/locked/mark")); tries++) {
    assert.ok(tries < 600, "The file was never locked");
    await setTimeout(50);
  }
  const { size } = await lading("C:/locked", "tarball", "plain", "held.tgz");
  assert.equal((await holding).status, 0);
  assert.equal(statSync(wine.place("C:/locked/held.tgz")).size, size);
});

test("the cache is in the user's profile, serves offline, and can be checked and emptied", async () => {
  await lading("C:/", "verify", "tool");
  await lading("C:/", "extract", "tool", "C:\\offline", "--offline");
  const { path, files } = await lading("C:/", "cache", "ls");
  assert.match(path, /^C:\\users\\.*\\AppData\\Local\\lading\\/i);
  assert.ok(files.some(({ name }) => name.includes("tool")));
  assert.equal((await lading("C:/", "cache", "verify")).removed.count, 0);
  assert.equal((await lading("C:/", "cache", "clean")).kept.count, 0);
  assert.match((await tryLading("C:/", "verify", "tool", "--offline")).stderr, /ENOTCACHED/);
});

test("both audits pass on what install wrote, and notice a changed file or shim", async () => {
  const folder = project("C:/audited", { dependencies: { tool: "1" } });
  await lading(folder, "install");
  assert.equal((await lading(folder, "audit", "signatures")).verified.signatures, 2);
  const { ok, warnings } = await lading(folder, "audit", "files");
  assert.deepEqual([ok, warnings], [true, []]);

  wine.write(`${folder}/node_modules`, {
    "plain/a\uf03ab.js": "changed",
    ".bin/tool.cmd": `calc\r\n${wine.read(`${folder}/node_modules/.bin/tool.cmd`)}`,
  });
  const { status, stdout } = await tryLading(folder, "audit", "files");
  assert.equal(status, 1);
  assert.deepEqual(JSON.parse(stdout).invalid.find(({ name }) => name === "plain").modified, [
    "a:b.js",
  ]);
  assert.match(stdout, /tool\.cmd/);
  assert.match((await lading(folder, "ls")).dependencies.tool.version, /^1/);
});
