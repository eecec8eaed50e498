// The scripts that pacote and libnpmpack run, and how they run them.
import { dirname, resolve } from "node:path";
import process from "node:process";
import { LadingError, type Manifest } from "../../../mod.ts";
import { printable } from "../../base/printable.ts";
import { type Environment, environment, run } from "../../host/process/run.ts";
import { runScript, type ScriptOptions } from "../../host/process/scripts.ts";
import { log, withTerminal } from "../log.ts";
import type { PacoteOptions } from "./options.ts";

const BUILD_SCRIPTS = ["preinstall", "install", "postinstall", "build", "prepack", "prepare"];
/** The commits that are being prepared further up, in processes of pacote too. */
const UNDER_WAY = "_PACOTE_NO_PREPARE_";

/** Runs one of a folder's scripts, if it has that script and scripts are not ignored. */
export async function runEvent(
  event: string,
  folder: string,
  manifest: Manifest,
  options: PacoteOptions,
  variables: Environment = {},
): Promise<void> {
  const script = manifest.scripts?.[event];
  if (!script || options.ignoreScripts) return;
  const { foregroundScripts, scriptShell, signal } = options as ScriptOptions;
  const settings: ScriptOptions = { foregroundScripts, scriptShell, signal, silent: true };
  if (typeof options.nodeGyp === "string") {
    // npm names its own node-gyp, and keeps a command that starts it in a package nearby.
    variables = { ...variables, npm_config_node_gyp: options.nodeGyp };
    settings.toolFolders = [
      resolve(options.nodeGyp, "../../../@npmcli/run-script/lib/node-gyp-bin"),
    ];
  }
  const task = (): Promise<void> => runScript(event, folder, manifest, settings, variables);
  const lines = [[manifest._id, event].join(" ").trim(), ...script.trim().split("\n")];
  const banner = `\n${lines.map((line) => `> ${printable(line)}\n`).join("")}`;
  try {
    await (foregroundScripts ? withTerminal(banner, task) : task());
  } catch (error) {
    if (!(error instanceof LadingError && "status" in error)) throw error;
    const command = [scriptShell || "sh", "-c", script];
    const failure = commandFailure("command failed", command, error.status, error.output);
    throw Object.assign(failure, { event, script, pkgid: manifest._id, path: folder });
  }
}

/** npm prints these fields, and exits with `code`. */
function commandFailure(
  message: string,
  [cmd, ...args]: unknown[],
  status: unknown,
  stderr = "",
): Error {
  const [code, signal] = typeof status === "number" ? [status, null] : [null, status];
  return Object.assign(new Error(message), { cmd, args, code, signal, stdout: "", stderr });
}

/** Whether pacote would install in a repository before it packs it. */
export function needsBuild({ scripts, workspaces }: Manifest): boolean {
  return Boolean(workspaces) || BUILD_SCRIPTS.some((event) => scripts?.[event]);
}

/** Installs what a checkout needs, unless that would go round in a circle of git dependencies. */
export async function installForBuild(
  folder: string,
  resolved: string,
  options: PacoteOptions,
): Promise<void> {
  const env = environment();
  const underWay = env[UNDER_WAY]?.split("\n") ?? [];
  if (underWay.includes(resolved)) return log("verbose", "prepare", "under way already");
  env[UNDER_WAY] = [...underWay, resolved].join("\n");
  const npm = `${options.npmBin || "npm"}`;
  const isScript = npm.endsWith(".js");
  const command = [
    ...isScript ? [process.execPath, npm] : [npm],
    ...[options.npmInstallCmd ?? ["install", "--force"], options.npmCliConfig ?? npmFlags(options)],
  ].flat().map(String);
  // On Windows npm is a batch file, which only a shell can start.
  const shell = !isScript && process.platform === "win32";
  const [program, ...args] = shell ? [command.map((word) => `"${word}"`).join(" ")] : command;
  const signal = options.signal as AbortSignal | undefined;
  const ended = await run(program, args, { cwd: folder, env, shell, signal, grouped: true });
  if (ended.status === 0) return;
  throw commandFailure("git dep preparation failed", command, ended.status, ended.output);
}

function npmFlags(
  { cache, before, offline, preferOffline, preferOnline }: PacoteOptions,
): string[] {
  const flags = [
    `--offline=${Boolean(offline)}`,
    `--prefer-offline=${Boolean(preferOffline)}`,
    `--prefer-online=${Boolean(preferOnline)}`,
    ...["dev", "peer", "optional"].map((kind) => `--include=${kind}`),
    ...["progress", "save", "audit", "package-lock-only", "dry-run"].map((name) => `--no-${name}`),
  ];
  // npm's setting is the folder above pacote's.
  if (typeof cache === "string") flags.push(`--cache=${dirname(resolve(cache))}`);
  if (before) flags.push(`--before=${new Date(before).toISOString()}`);
  return flags;
}
