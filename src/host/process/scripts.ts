import { LadingError, messageOf } from "../../base/errors.ts";
import { own } from "../../base/json.ts";
import { printable, quote } from "../../base/printable.ts";
import { withFoldersAbove } from "../disk/npm-files.ts";
import { host } from "../environment/builtins.ts";
import { NEEDS_SCRIPTS } from "../unavailable.ts";
import { type Environment, environment, run } from "./run.ts";

/** A package.json. */
export interface ScriptManifest {
  _id?: string;
  scripts?: Record<string, string>;
  [field: string]: unknown;
}

export interface ScriptOptions {
  foregroundScripts?: boolean;
  silent?: boolean;
  scriptShell?: string;
  signal?: AbortSignal;
  /** More folders of programs, which come after the packages' own on the PATH. */
  toolFolders?: string[];
}

const MAX_CONFIG_DEPTH = 16;

/** `{ config: { port: 80 } }` becomes `npm_package_config_port=80`. */
function flatten(name: string, value: unknown, depth = 0): [string, string][] {
  if (value === undefined || depth > MAX_CONFIG_DEPTH) return [];
  if (value === null || value === false) return [[name, ""]];
  if (typeof value !== "object") return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, item]) => flatten(`${name}_${key}`, item, depth + 1));
}

function scriptEnvironment(
  folder: string,
  manifest: ScriptManifest,
  tools: string[] = [],
): Environment {
  const process = host(NEEDS_SCRIPTS);
  const { delimiter, resolve } = process.getBuiltinModule("node:path");
  const bins = withFoldersAbove(resolve(folder)).map((it) => resolve(it, "node_modules", ".bin"));
  // Under `npm run`, these describe another package.
  const inherited = Object.entries(environment()).filter(([key]) =>
    !key.startsWith("npm_package_")
  );
  const [pathName, path] = inherited.find(([key]) => /^path$/i.test(key)) ?? ["PATH"];
  const { name, version, config, engines, bin } = manifest;
  return {
    npm_node_execpath: process.execPath,
    ...Object.fromEntries(inherited),
    ...Object.fromEntries(flatten("npm_package", { name, version, config, engines, bin })),
    npm_package_json: resolve(folder, "package.json"),
    INIT_CWD: process.cwd(),
    [pathName]: [...bins, ...tools, path].filter(Boolean).join(delimiter),
  };
}

/** Runs a command line in a package's folder. `what` reads like "The prepack script of a@1.0.0". */
export async function runCommand(
  what: string,
  command: string,
  cwd: string,
  env: Environment,
  { foregroundScripts: foreground, scriptShell, signal }: ScriptOptions,
): Promise<void> {
  const shell = scriptShell || true;
  const { status, output } = await run(command, [], {
    cwd,
    env,
    signal,
    shell,
    foreground,
    grouped: true,
  }).catch((cause: unknown) => {
    signal?.throwIfAborted();
    throw new LadingError("ELIFECYCLE", `${what} could not start: ${messageOf(cause)}`, { cause });
  });
  if (status === 0) return;
  const ending = output && ` Its output ends: ${output.slice(output.lastIndexOf("\n") + 1)}`;
  const message = `${what} (${quote(command)}) failed with ${status}.${ending.slice(0, 300)}`;
  throw new LadingError("ELIFECYCLE", message, { status, output, path: cwd });
}

/** Runs one of a package's scripts as npm does, if it has that script. */
export async function runScript(
  event: string,
  folder: string,
  manifest: ScriptManifest,
  options: ScriptOptions,
  variables: Environment = {},
): Promise<void> {
  const script = own(manifest.scripts, event);
  if (!script) return;
  const id = manifest._id ?? folder;
  if (options.foregroundScripts && !options.silent) {
    const lines = [`${id} ${event}`, ...script.trim().split("\n")];
    host(NEEDS_SCRIPTS).stderr.write(
      `\n${lines.map((line) => `> ${printable(line)}\n`).join("")}\n`,
    );
  }
  await runCommand(`The ${event} script of ${id}`, script, folder, {
    ...scriptEnvironment(folder, manifest, options.toolFolders),
    ...variables,
    npm_lifecycle_event: event,
    npm_lifecycle_script: script,
  }, options);
}
