// The package as it would be published: its size, its README's links, and what publint and attw say of it.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buildIfStale } from "../../.scripts/dist.js";
import { tempFolder } from "../support/folders.ts";
import { toolPath } from "../support/tools.ts";

const MAX_BYTES = 563_000;

buildIfStale();
const folder = tempFolder();
const packing = ["pack", "--json", "--ignore-scripts", `--pack-destination=${folder}`];
const [{ filename, size, files }] = Object.values(
  JSON.parse(execFileSync("npm", packing, { encoding: "utf8" })),
);
const tarball = join(folder, filename);

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

if (size > MAX_BYTES) fail(`The packed package has ${size} bytes, more than ${MAX_BYTES}`);
const paths = new Set(files.map(({ path }) => path));
for (const [, target] of readFileSync("README.md", "utf8").matchAll(/\]\((?![a-z]+:)([^)#\s]+)/g)) {
  if (!paths.has(target)) fail(`README.md links to ${target}, which is not packed`);
}

const LINTERS = [
  ["publint", "run", tarball, "--strict"],
  ["attw", tarball, "--no-definitely-typed", "--format=ascii"],
];
for (const [name, ...args] of LINTERS) {
  const { status, stdout, stderr } = spawnSync(toolPath(`.bin/${name}`), args, {
    encoding: "utf8",
  });
  if (status !== 0) fail(stdout + stderr);
}
