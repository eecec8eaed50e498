import * as fs from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { installCompiler, root, run } from "./project.js";
import { serverFiles } from "./server-files.js";
import { webFiles } from "./web-files.js";

const dist = join(root, "dist");
export const bin = join(dist, "src/cli/bin.js");

/** Builds dist/, unless it is newer than all that it is made from. */
export function buildIfStale() {
  /** @param {string} path */
  const changed = (path) => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const sources = ["mod.ts", "package.json", "tsconfig.json", "src"].map((path) =>
    join(root, path)
  );
  // Folders count too: removing a file changes only its folder.
  const inputs = [...sources, ...below(join(root, "src")), ...below(join(root, ".scripts"))];
  if (Math.max(...inputs.map(changed)) >= changed(bin)) build();
}

/** Compiles the source into dist/. Checking types is left to `npm run check`. */
export function build() {
  installCompiler();
  const started = new Date();
  // Built aside, so that a failed build leaves the last one whole.
  const stage = fs.mkdtempSync(join(root, "node_modules/.lading-build-"));
  process.on("exit", () => fs.rmSync(stage, { recursive: true, force: true }));
  const next = join(stage, "next");
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  run(process.execPath, [tsc, "--noCheck", "--outDir", next]);
  below(next).filter((path) => path.endsWith(".d.ts")).forEach(pointAtJavaScript);
  fs.writeFileSync(
    join(next, "src/config/default-registry.js"),
    `export const builtInRegistry = ${JSON.stringify(askNpmForItsRegistry(stage))};\n`,
  );
  joinModules(next);
  const nextBin = bin.replace(dist, () => next);
  fs.chmodSync(nextBin, 0o755);
  // A source that was saved during the build must count as newer.
  fs.utimesSync(nextBin, started, started);
  if (fs.existsSync(dist)) fs.renameSync(dist, join(stage, "last"));
  fs.renameSync(next, dist);
}

/**
 * Replaces the compiled modules by a few files.
 * @param {string} folder
 */
function joinModules(folder) {
  const modules = below(folder).filter((path) => path.endsWith(".js"))
    .map((path) => ({ path, text: fs.readFileSync(path, "utf8") }));
  const files = [...serverFiles(folder, modules), ...webFiles(folder, modules)];
  // The command has no declarations.
  fs.rmSync(join(folder, "src/cli"), { recursive: true });
  for (const { path, text } of files) {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, text);
  }
}

/**
 * tsc rewrites `.ts` in the imports of JavaScript, but not in those of declarations.
 * @param {string} file
 */
function pointAtJavaScript(file) {
  const imports = /((?:from |import\()"\.[^"]*)\.ts"/g;
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(imports, '$1.js"'));
}

/**
 * npm's own default, with every setting of this machine, user and project switched off.
 * @param {string} folder holds no npmrc
 */
function askNpmForItsRegistry(folder) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    npm_config_userconfig: join(folder, "no-user-settings"),
    npm_config_globalconfig: join(folder, "no-global-settings"),
  };
  const args = ["config", "get", "registry", "--global", "--no-update-notifier"];
  return new URL(run("npm", args, { env }).trim()).href;
}

/** @param {string} folder */
function below(folder) {
  const paths = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.map((path) => join(folder, path));
}
