// Compiles the source into dist/. Checking types is left to `npm run check`.
//
// dist/mod.js and dist/src/ have a module for each source file, so that a bundler can drop what is
// not imported. dist/node/ has the same code, and the command, in a few files.
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { ADAPTERS, bundleForNode } from "./node-bundle.js";
import { installCompiler, pathsBelow, root, run } from "./project.js";

installCompiler();
/** @type {typeof import("esbuild")} It comes with tsx. */
const esbuild = createRequire(join(root, "node_modules/tsx/package.json"))("esbuild");
const started = new Date();
// Built aside, so that a failed build leaves the last one whole.
const stage = fs.realpathSync(fs.mkdtempSync(join(root, "node_modules/.lading-build-")));
process.on("exit", () => fs.rmSync(stage, { recursive: true, force: true }));
const next = join(stage, "next");
const tsc = join(root, "node_modules/typescript/bin/tsc");

compile();
writeDefaultRegistry();
await bundleForNode(esbuild, next);
dropUnusedFiles();
ADAPTERS.forEach(declareForRequire);
await dropComments();
replaceDist();

function compile() {
  run(process.execPath, [tsc, "--noCheck", "--outDir", next]);
  // tsc turns `.ts` into `.js` in the imports of JavaScript, but not in those of declarations.
  const imports = /((?:from |import\()"\.[^"]*)\.ts"/g;
  for (const file of pathsBelow(next).filter((path) => path.endsWith(".d.ts"))) {
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(imports, '$1.js"'));
  }
}

/** Asks npm for its own default, with every setting of this machine, user and project off. */
function writeDefaultRegistry() {
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    npm_config_userconfig: join(stage, "no-user-settings"),
    npm_config_globalconfig: join(stage, "no-global-settings"),
  };
  const args = ["config", "get", "registry", "--global", "--no-update-notifier"];
  const registry = new URL(run("npm", args, { env }).trim()).href;
  fs.writeFileSync(
    join(next, "src/config/default-registry.js"),
    `export const builtInRegistry = ${JSON.stringify(registry)};\n`,
  );
}

/** The command and the adapters are only in dist/node/, and most declarations are of no public type. */
function dropUnusedFiles() {
  fs.rmSync(join(next, "src/cli"), { recursive: true });
  const flags = ["--listFilesOnly", "--ignoreConfig", "--module", "nodenext"];
  const entries = ["mod", ...ADAPTERS.map((name) => `src/adapters/${name}`)]
    .map((name) => join(next, `${name}.d.ts`));
  const listed = run(process.execPath, [tsc, ...flags, ...entries]).split(/\r?\n/);
  const used = new Set(listed.map((path) => join(path)));
  for (const path of pathsBelow(next)) {
    const isAdapter = path.endsWith(".js") && path.startsWith(join(next, "src/adapters"));
    if (isAdapter || path.endsWith(".d.ts") && !used.has(path)) fs.rmSync(path);
  }
}

/**
 * Declares what `require` gives: the default export, with the module's types as its members.
 * @param {string} name
 */
function declareForRequire(name) {
  const path = join(next, "src/adapters", name);
  const module = `import("./${name}.js", { with: { "resolution-mode": "import" } })`;
  const [, names = ""] = /^export type \{(.*)\};/m.exec(fs.readFileSync(`${path}.d.ts`, "utf8")) ??
    [];
  const types = (names.match(/\w+/g) ?? []).map((type) => `  type ${type} = ${module}.${type};`);
  const lines = [
    `declare const api: typeof ${module}.default;`,
    "declare namespace api {",
    ...types,
  ];
  fs.writeFileSync(`${path}.d.cts`, [...lines, "}", "export = api;", ""].join("\n"));
}

/** The declarations keep theirs. Unlike tsc, esbuild spares the marks that bundlers go by. */
async function dropComments() {
  const outdir = join(next, "src");
  const entryPoints = pathsBelow(outdir).filter((path) => path.endsWith(".js"));
  await esbuild.build({ entryPoints, outdir, allowOverwrite: true });
}

function replaceDist() {
  const dist = join(root, "dist");
  const bin = join(next, "node/bin.js");
  fs.chmodSync(bin, 0o755);
  // A source that was saved during the build must count as newer.
  fs.utimesSync(bin, started, started);
  if (fs.existsSync(dist)) fs.renameSync(dist, join(stage, "last"));
  fs.renameSync(next, dist);
}
