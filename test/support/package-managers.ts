// The real package managers, kept to a loopback registry and to temporary folders.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import process from "node:process";
import { run } from "./child.ts";
import { tempFolder } from "./folders.ts";
import { toolPath } from "./tools.ts";

const onNode = (path) => [process.execPath, toolPath(path)];
const bun = [toolPath(".bin/bun")];
const PNPM = { lockfile: "pnpm-lock.yaml", install: ["install", "--no-frozen-lockfile"] };

/** For each tool: the words that start it, those that make it install, and the lockfile it writes. */
export const managers = {
  npm: { command: ["npm"], install: ["install"], lockfile: "package-lock.json" },
  /** Writes version 6 of the lockfile. Later releases write version 9. */
  "pnpm-8": { ...PNPM, command: onNode("pnpm-8/bin/pnpm.cjs") },
  pnpm: { ...PNPM, command: onNode("pnpm/bin/pnpm.cjs") },
  "pnpm-12": {
    ...PNPM,
    command: [toolPath(`@pnpm/exe.${process.platform}-${process.arch}/pnpm`)],
  },
  "yarn-1": { command: onNode("yarn/bin/yarn.js"), install: ["install"], lockfile: "yarn.lock" },
  "yarn-4": {
    command: onNode("@yarnpkg/cli-dist/bin/yarn.js"),
    install: ["install"],
    lockfile: "yarn.lock",
    env: {
      YARN_NODE_LINKER: "node-modules",
      YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
      YARN_ENABLE_TELEMETRY: "0",
      YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
      YARN_ENABLE_HARDENED_MODE: "0",
    },
  },
  bun: { command: bun, install: ["install", "--linker=hoisted"], lockfile: "bun.lock" },
  "bun-isolated": { command: bun, install: ["install", "--linker=isolated"], lockfile: "bun.lock" },
  deno: { command: [toolPath(".bin/deno")], install: ["install"], lockfile: "deno.lock" },
};

function environment(name, { url }, home) {
  const forYarn = name === "yarn-4"
    ? { YARN_NPM_REGISTRY_SERVER: url }
    : { YARN_REGISTRY: url, YARN_DISABLE_SELF_UPDATE_CHECK: "true" };
  return {
    PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
    HOME: home,
    TMPDIR: home,
    NO_COLOR: "1",
    DO_NOT_TRACK: "1",
    DENO_NO_UPDATE_CHECK: "1",
    BUN_CONFIG_REGISTRY: url,
    NPM_CONFIG_REGISTRY: url,
    npm_config_registry: url,
    npm_config_globalconfig: join(home, "none"),
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_update_notifier: "false",
    pnpm_config_registry: url,
    pnpm_config_update_notifier: "false",
    ...forYarn,
    // For root, Yarn 1 would otherwise keep these outside the home.
    ...name === "yarn-1" ? { YARN_CACHE_FOLDER: join(home, "yarn"), YARN_GLOBAL_FOLDER: home } : {},
    ...managers[name].env,
  };
}

/**
 * Runs one of `managers` in a project and gives what it printed. It must succeed.
 * Scripts run as that tool runs them by default. `home` keeps a cache from one run to the next.
 */
export async function runManager(name, words, cwd, registry, { env, home = tempFolder() } = {}) {
  const { status, stdout, stderr } = await run([...managers[name].command, ...words], {
    cwd,
    env: { ...environment(name, registry, home), ...env },
    timeout: 180_000,
  });
  assert.equal(status, 0, `${name} ${words.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** Installs a project with one of `managers`, which writes its lockfile. `flags` are added. */
export function installWith(name, cwd, registry, { flags = [], ...settings } = {}) {
  return runManager(name, [...managers[name].install, ...flags], cwd, registry, settings);
}

/** Writes a project's lockfile, and installs no more than the tool needs for that. */
export function lockWith(name, cwd, registry) {
  const flag = {
    npm: "--package-lock-only",
    "yarn-1": "--ignore-optional",
    "yarn-4": "--mode=update-lockfile",
  }[name] ?? "--lockfile-only";
  return installWith(name, cwd, registry, { flags: [flag] });
}
