// Imports run one way between the folders of src/, and name nothing outside the project.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";
import { listTree } from "../support/folders.ts";

/** A folder may import those before it. */
const LAYERS = [
  ...["base", "semver", "storage", "host", "config", "spec", "archive", "http", "trust"],
  ...["registry", "pack", "sources", "tree", "client", "mod.ts", "cli"],
];
const DECLARED = /^(?:import|export)( type)?\b(?:[^;"=]* from)? "([^"]+)";/gm;
const LOADED = /(typeof )?\bimport\(\s*"([^"]+)"/g;

const layerOf = (path) => LAYERS.indexOf(path.replace(/^src\//, "").split("/")[0]);

function findFault(file, specifier, isType) {
  const [from, isCommand] = [layerOf(file), file.startsWith("src/cli/")];
  const isHostType = isType && file.startsWith("src/host/");
  if (specifier.startsWith("node:")) return !isCommand && !isHostType && "breaks web bundles";
  if (!specifier.startsWith(".")) return "is a dependency";
  const to = layerOf(posix.join(posix.dirname(file), specifier));
  if (from < 0 || to < 0) return "involves a folder that has no place in the order";
  return to > from && "runs against the order of the folders";
}

for (const file of ["mod.ts", ...listTree("src").map((path) => `src/${path}`)]) {
  const code = readFileSync(file, "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "");
  for (const [, isType, specifier] of [...code.matchAll(DECLARED), ...code.matchAll(LOADED)]) {
    const fault = findFault(file, specifier, isType);
    if (!fault) continue;
    console.error(`${file}: the import of ${specifier} ${fault}`);
    process.exitCode = 1;
  }
}
