// Compiles the source into dist/. Checking types is left to `npm run check`.
// With --readable every name stays, for debugging and profiling.
//
// dist/mod.js and dist/src/ have a module for each source file, so that a bundler can drop what is
// not imported. dist/node/ has the same code, and the command, in a few files.
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { pruneDeclarations } from "./declarations.js";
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
const isReadable = process.argv.includes("--readable");

compile();
writeDefaultRegistry();
await bundleForNode(esbuild, next, isReadable);
await dropUnusedFiles();
writeRequireEntries();
if (!isReadable) await minify();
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

/** What only the command and the adapters use is in dist/node/, and need not be there twice. */
async function dropUnusedFiles() {
  const { metafile } = await esbuild.build({
    absWorkingDir: next,
    entryPoints: ["mod.js", "src/host/absent.js"],
    outdir: "unwritten",
    bundle: true,
    format: "esm",
    platform: "node",
    metafile: true,
    write: false,
  });
  const used = new Set(Object.keys(metafile.inputs).map((path) => join(next, path)));
  for (const path of pathsBelow(join(next, "src"))) {
    if (path.endsWith(".js") && !used.has(path)) fs.rmSync(path);
  }
  const entries = ["mod", ...ADAPTERS.map((name) => `src/adapters/${name}`)];
  pruneDeclarations(next, entries.map((name) => join(next, `${name}.d.ts`)));
}

/** `require` gets the very same module. A file of its own lets type checkers see that it may. */
function writeRequireEntries() {
  for (const name of ["mod", ...ADAPTERS]) {
    fs.writeFileSync(join(next, `node/${name}.cjs`), `module.exports = require("./${name}.js");\n`);
  }
  fs.writeFileSync(
    join(next, "mod.d.cts"),
    'import api = require("./mod.js");\nexport = api;\n',
  );
  ADAPTERS.forEach(declareForRequire);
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

/**
 * The package holds its code twice, and has to stay small. What a module exports keeps its name, so
 * stack traces still tell where they are. Without whitespace esbuild drops the marks that bundlers
 * go by, so a file that has one keeps its lines, as does the one that people look into.
 */
async function minify() {
  const files = pathsBelow(join(next, "src")).filter((path) => path.endsWith(".js"));
  await Promise.all(files.map(async (file) => {
    const text = fs.readFileSync(file, "utf8");
    const { code } = await esbuild.transform(text, {
      minifyIdentifiers: true,
      minifySyntax: true,
      minifyWhitespace: !/@__(?:PURE|NO_SIDE_EFFECTS)__|builtInRegistry =/.test(text),
      lineLimit: 240,
    });
    // What is left of an import of types alone would make the user's bundler warn.
    fs.writeFileSync(file, code.replace(/(?<=^|;)import ?"\.[^"]*";/gm, ""));
  }));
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
