// These scripts are JavaScript because they run before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../", import.meta.url));

/**
 * Runs a program quietly. If it fails, shows what it said and ends this process.
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").SpawnSyncOptions} [options]
 * @returns {string} its output
 */
export function run(program, args, options) {
  // On Windows npm is a batch file, which only a shell can start.
  const shell = program === "npm" && process.platform === "win32";
  const result = spawnSync(program, args, { cwd: root, shell, ...options, encoding: "utf8" });
  if (result.status === 0) return result.stdout;
  console.error(`${program} ${args.join(" ")} failed:`);
  console.error(result.error?.message ?? result.stdout + (result.stderr ?? ""));
  process.exit(1);
}

/** Installs the compiler and the test runner, unless they are there. */
export function installCompiler() {
  // Without scripts, or `prepare` would build in the middle of a build.
  install(root, "the compiler", ["--ignore-scripts"]);
}

/** Installs the other runtimes, the bundler and the peers, unless they are there. */
export function installTools() {
  installCompiler();
  install(join(root, "test/tools"), "the test tools", []);
  installNodeLts();
}

const condaFolder = join(root, "test/tools/node_modules/.node-lts");

/** The newest long-term Node: conda-forge's where that is installed, else the one that is set. */
export function findNodeLts() {
  return [join(condaFolder, "bin/node"), process.env.LADING_NODE_LTS]
    .find((program) => program && existsSync(program));
}

/** Without micromamba nothing is installed, and the tests that need this Node are skipped. */
function installNodeLts() {
  const hasMicromamba = spawnSync("micromamba", ["--version"]).status === 0;
  if (!hasMicromamba || existsSync(join(condaFolder, "bin/node"))) return;
  console.error("Installing Node 24...");
  const channel = ["--override-channels", "--channel", "conda-forge"];
  run("micromamba", ["create", "--yes", "--prefix", condaFolder, ...channel, "nodejs=24"]);
}

/**
 * @param {string} folder
 * @param {string} what
 * @param {string[]} flags
 */
function install(folder, what, flags) {
  /** @param {string} path */
  const read = (path) =>
    existsSync(join(folder, path)) ? JSON.parse(readFileSync(join(folder, path), "utf8")) : {};
  const { packages } = read("package-lock.json");
  const isCurrent = Object.keys(read("package.json").devDependencies).every((name) =>
    read(`node_modules/${name}/package.json`).version === packages[`node_modules/${name}`].version
  );
  if (isCurrent) return;
  console.error(`Installing ${what}...`);
  run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund", ...flags], { cwd: folder });
}

/**
 * Every file and folder below a folder.
 * @param {string} folder
 */
export function pathsBelow(folder) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.map((path) => join(folder, path));
}
