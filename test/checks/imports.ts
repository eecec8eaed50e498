// Imports run one way between the folders of src/, name nothing outside the project, and make no
// circle. `import()` and imports of types count.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";
import { listTree } from "../support/folders.ts";

/** A folder may import those before it. */
const LAYERS = [
  ...[
    "base",
    "semver",
    "syntax",
    "storage",
    "host",
    "specifier",
    "config",
    "archive",
    "http",
    "trust",
  ],
  ...["registry", "pack", "sources", "package", "modules", "project", "install", "diff", "audit"],
  ...["client", "mod.ts", "adapters", "cli"],
];
const DECLARED = /^(?:import|export)( type)?\b(?:[^;"=]* from)? "([^"]+)";/gm;
const LOADED = /(typeof )?\bimport\(\s*"([^"]+)"/g;

const layerOf = (path) => LAYERS.indexOf(path.replace(/^src\//, "").split("/")[0]);
const targetOf = (file, specifier) => posix.join(posix.dirname(file), specifier);

function importsOf(file) {
  const code = readFileSync(file, "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "");
  return [...code.matchAll(DECLARED), ...code.matchAll(LOADED)]
    .map(([, isType, specifier]) => ({ isType, specifier }));
}

function findFault(file, { specifier, isType }) {
  const from = layerOf(file);
  const isInHost = file.startsWith("src/host/");
  const isHostProgram = from > layerOf("mod.ts");
  if (specifier.startsWith("node:")) {
    return !isHostProgram && !(isType && isInHost) && "breaks web bundles";
  }
  if (!specifier.startsWith(".")) return "is a dependency";
  const target = targetOf(file, specifier);
  const to = layerOf(target);
  if (from < 0 || to < 0) return "involves a folder that has no place in the order";
  const entersHost = target.startsWith("src/host/") && !isInHost && !isHostProgram;
  if (entersHost && target !== "src/host/mod.ts") return "would put host code into web bundles";
  return to > from && "runs against the order of the folders";
}

/** Walks depth first, and reports each import that leads back to a file on the way. */
function findCircles(imports) {
  const done = new Set();
  function visit(file, way) {
    if (way.includes(file)) {
      fail(`A circle: ${[...way.slice(way.indexOf(file)), file].join(" → ")}`);
    }
    if (way.includes(file) || done.has(file)) return;
    for (const { specifier } of imports.get(file) ?? []) {
      visit(targetOf(file, specifier), [...way, file]);
    }
    done.add(file);
  }
  for (const file of imports.keys()) visit(file, []);
}

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

const files = ["mod.ts", ...listTree("src").map((path) => `src/${path}`)];
const imports = new Map(files.map((file) => [file, importsOf(file)]));
for (const [file, found] of imports) {
  for (const one of found) {
    const fault = findFault(file, one);
    if (fault) fail(`${file}: the import of ${one.specifier} ${fault}`);
  }
}
findCircles(imports);
