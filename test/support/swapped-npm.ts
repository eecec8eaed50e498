// npm 11, as it is and with its three libraries swapped for the adapters.
import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { buildIfStale } from "../../.scripts/dist.js";
import { ADAPTERS } from "../../.scripts/node-bundle.js";
import { tempFolder, writeTree } from "./folders.ts";
import { projectRoot, toolPath } from "./tools.ts";

export const realNpm = toolPath("npm-11");

/** Replaces packages of a node_modules by one line each, which re-exports the adapter. */
export function swapIn(nodeModules, names = ADAPTERS) {
  buildIfStale();
  symlinkSync(projectRoot, join(nodeModules, "lading"), "junction");
  for (const name of names) {
    rmSync(join(nodeModules, name), { recursive: true, force: true });
    writeTree(join(nodeModules, name), {
      "package.json": JSON.stringify({ name, version: "0.0.0" }),
      "index.js": `module.exports = require("lading/${name}");\n`,
    });
  }
}

/** The folder of a new copy of npm that runs on lading. */
export function swappedNpm() {
  const folder = join(tempFolder(), "npm");
  cpSync(realNpm, folder, { recursive: true, verbatimSymlinks: true });
  swapIn(join(folder, "node_modules"));
  return folder;
}
