import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { packageJson } from "../pack/listing.ts";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { integrityOf } from "../support/tarballs.ts";

buildIfStale();
const env = { PATH: process.env.PATH, HOME: tempFolder() };
const lading = (cwd, ...args) =>
  run([process.execPath, bin, "pack", "--no-npmrc", "--no-cache", ...args], { cwd, env });

const project = (scripts) =>
  tempFolder({
    "package.json": packageJson({
      name: "@scope/a",
      dependencies: { b: "1" },
      bundleDependencies: ["b"],
      scripts,
    }),
    "README.md": "x".repeat(1500),
    "lib/10.js": "",
    "lib/9.js": "",
    "node_modules/b/package.json": packageJson({ name: "b" }),
  });

test("pack lists the files, writes the tarball and prints its name", async () => {
  const cwd = project();
  const { status, stdout, stderr } = await lading(cwd);
  assert.deepEqual([status, stdout], [0, "scope-a-1.0.0.tgz\n"]);
  assert.match(stderr, /Contents\n +1\.5 kB README\.md\n +0 B lib\/9\.js\n +0 B lib\/10\.js\n/);
  assert.match(stderr, /Bundled Dependencies\nb\n[^]*total files: 5\n/);
  assert.ok(stderr.includes(integrityOf(readFileSync(join(cwd, "scope-a-1.0.0.tgz")))));
});

test("--json is npm's, whatever a script prints", async () => {
  const [cwd, destination] = [project({ prepack: "echo noise" }), tempFolder()];
  const ours = await lading(cwd, "--json", "--pack-destination", destination);
  const flags = ["--json", "--dry-run", "--ignore-scripts", "--offline", "--no-update-notifier"];
  const [theirs] = Object.values(
    JSON.parse((await run(["npm", "pack", ...flags], { cwd, env })).stdout),
  );
  const bytes = readFileSync(join(destination, theirs.filename));
  const shasum = createHash("sha1").update(bytes).digest("hex");
  assert.deepEqual(JSON.parse(ours.stdout), [
    { ...theirs, size: bytes.length, integrity: integrityOf(bytes), shasum },
  ]);
});

test("--dry-run writes nothing, and scripts show unless --silent or --ignore-scripts", async () => {
  const [cwd, folder] = [tempFolder(), project({ prepack: "echo built" })];
  const shown = await lading(cwd, folder, "--dry-run");
  assert.equal(shown.stdout, "built\nscope-a-1.0.0.tgz\n");
  assert.match(shown.stderr, /> @scope\/a@1\.0\.0 prepack\n> echo built/);
  const silent = await lading(cwd, folder, "--dry-run", "--silent");
  assert.deepEqual([silent.stdout, silent.stderr], ["scope-a-1.0.0.tgz\n", ""]);
  assert.equal((await lading(cwd, folder, "--dry-run", "--ignore-scripts")).stdout, silent.stdout);
  assert.deepEqual(readdirSync(cwd), []);
});

test("a failing script's output is shown, and no tarball is left", async () => {
  const cwd = project({ postpack: "echo the $((1 + 1))nd step; exit 1" });
  const { status, stderr } = await lading(cwd, "--json");
  assert.equal(status, 1);
  assert.match(stderr, /^the 2nd step\n.*ELIFECYCLE/);
  assert.ok(!readdirSync(cwd).includes("scope-a-1.0.0.tgz"));
});

test("a file's name cannot drive the terminal", async () => {
  const cwd = tempFolder({ "package.json": packageJson(), "a\x1b[2J\nb": "" });
  assert.match((await lading(cwd, "--dry-run")).stderr, /a\\u001b\[2J\\u000ab\n/);
});
