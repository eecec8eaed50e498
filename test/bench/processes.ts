// Starts each side in a new process that knows nothing of this machine's settings.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { managers } from "../support/package-managers.ts";
import { commands, findProgram, whyAbsent } from "../support/runtimes.ts";
import { toolPath } from "../support/tools.ts";

const home = tempFolder();
const time = findProgram("gtime", "time");

/** The words that run a JavaScript file. */
export const runtimes = {
  node: [process.execPath],
  "node-lts": commands["node-lts"],
  deno: [...commands.deno, "--no-config", "--unstable-detect-cjs"],
  bun: commands.bun,
};

const npm11 = [process.execPath, toolPath("npm-11/bin/npm-cli.js")];

/** The installers. npm runs on Node, whichever runtime lading is on. npm 12 needs Node 24. */
export const programs = {
  npm: npm11,
  "npm 11": npm11,
  "npm 12": !whyAbsent("node-lts") && [...commands["node-lts"], toolPath("npm-12/bin/npm-cli.js")],
  "pnpm 12": managers["pnpm-12"].command,
  bun: managers.bun.command,
};

function environment(registry, cache) {
  return {
    PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
    HOME: home,
    TMPDIR: home,
    CI: "1",
    NO_COLOR: "1",
    DO_NOT_TRACK: "1",
    DENO_NO_UPDATE_CHECK: "1",
    BUN_CONFIG_REGISTRY: registry,
    BUN_INSTALL_CACHE_DIR: cache,
    npm_config_registry: registry,
    npm_config_cache: cache,
    npm_config_globalconfig: join(home, "none"),
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_update_notifier: "false",
    pnpm_config_registry: registry,
    pnpm_config_update_notifier: "false",
  };
}

/** Runs a command to its end. Gives its output, its time and CPU time, and its peak memory. */
export async function measure(command, { cwd, cache, registry }) {
  if (!time) throw new Error("The benchmark needs GNU time on the PATH, for peak memory");
  const usage = join(home, "usage");
  const env = environment(registry?.url ?? "http://127.0.0.1:1/", cache);
  const started = performance.now();
  const { stdout, stderr, status } = await run(
    [time, "--format=%M %U %S", `--output=${usage}`, ...command],
    { cwd, env },
  );
  const ms = performance.now() - started;
  if (status !== 0) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`);
  const [kibibytes, user, system] = readFileSync(usage, "utf8").split(" ").map(Number);
  return { stdout, ms, cpuMs: (user + system) * 1000, bytes: kibibytes * 1024 };
}

/** Runs a file of jobs/, which times its own work and prints `{ ms, result }`. */
export async function runJob(runtime, job, input, place) {
  const file = fileURLToPath(new URL(`jobs/${job}.js`, import.meta.url));
  const whole = await measure([...runtimes[runtime], file, JSON.stringify(input)], place);
  return { ...whole, ...JSON.parse(whole.stdout) };
}
