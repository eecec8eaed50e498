// What `lading diff` does. It loads on first use.
import type { Options } from "../../mod.ts";
import type { Warn } from "../archive/entry-rules.ts";
import { diffLockfiles } from "../diff/lockfiles.ts";
import { isFailedCheck } from "../diff/review.ts";
import { type CallConfig, createSession } from "../package/session.ts";
import { type LockfileBytes, readLockedGraph } from "../project/lockfiles/formats.ts";
import { openProjectRoot, type ProjectRoot } from "../project/root.ts";
import { readToolRegistries } from "../project/tool-registries.ts";
import { readToolSettings } from "../project/tool-settings.ts";
import { type Call, UsageError } from "./command.ts";
import { findNamedLockfile, projectAt } from "./find-project.ts";
import { describeLockfileDiff, lockfileDiffInMarkdown } from "./output/lockfile-diff.ts";
import { packageDiffInMarkdown, printPatch, printStat, statsOf } from "./output/package-diff.ts";
import { readStates } from "./project-states.ts";
import { process } from "./process.ts";

const FORMATS = ["text", "json", "markdown"];

export function runDiff(call: Call): Promise<number | void> {
  const { args, flags: { base, stat, lockfile }, terminal } = call;
  if (args.length !== (base ? 0 : 2)) throw new UsageError("Give two specs, or --base and none");
  if (base && stat) throw new UsageError("--stat is for two packages, not for --base");
  if (!base && lockfile) throw new UsageError("--lockfile needs --base");
  // A patch is made for pipes, so there JSON has to be asked for.
  if (!base) return comparePackages(call, formatOf(call, terminal.askedForJson));
  return compareLockfiles(call, formatOf(call, terminal.isJson));
}

function formatOf({ flags, terminal }: Call, prefersJson: boolean): string {
  const format = `${flags.format ?? (prefersJson ? "json" : "text")}`;
  if (!FORMATS.includes(format)) throw new UsageError(`--format is one of ${FORMATS.join(", ")}`);
  if (terminal.askedForJson && format !== "json") {
    throw new UsageError(`--json contradicts --format=${format}`);
  }
  return format;
}

async function comparePackages(call: Call, format: string): Promise<void> {
  const { args: [from, to], flags, options, client, terminal } = call;
  const diff = await client.diff(from, to);
  if (format === "json") return terminal.printJson({ ...diff, files: statsOf(diff.files) });
  terminal.printWarnings([...diff.from.warnings, ...diff.to.warnings]);
  if (format === "markdown") packageDiffInMarkdown(diff).forEach((line) => terminal.print(line));
  else if (flags.stat) printStat(diff, terminal);
  else await printPatch(diff, terminal, !process.stdout.isTTY && !flags.color, options.signal);
}

async function compareLockfiles(
  { flags, options, terminal }: Call,
  format: string,
): Promise<number> {
  for (const option of ["integrity", "resolved"] as const) {
    if (options[option]) throw new UsageError(`--${option} is about one package, not a lockfile`);
  }
  const projectRoot = openProjectRoot(projectAt(options.where ?? options.prefix ?? "."));
  const { where, storage } = projectRoot;
  const session = createSession(options);
  const config = await session.configure({ where }, undefined, storage);
  const warn: Warn = (code, message) => terminal.printWarnings([{ code, message }]);
  const [base, current] = await readStates({
    projectRoot,
    config,
    base: flags.base as string,
    lockfile: flags.lockfile ? findNamedLockfile(where!, `${flags.lockfile}`) : undefined,
    warn,
  });
  const registries = await readRegistries(projectRoot, current.lockfile!, config, warn);
  const withRegistries = await session.configure({ where }, undefined, storage, registries);
  const diff = await diffLockfiles(withRegistries, base, current);
  if (format === "json") terminal.printJson(diff);
  else if (format === "markdown") terminal.print(...lockfileDiffInMarkdown(diff));
  else describeLockfileDiff(diff, terminal).forEach((line) => terminal.print(line));
  return diff.notices.some(isFailedCheck) ? 1 : 0;
}

/** Those that the settings of the lockfile's own tool name, as in an audit. */
async function readRegistries(
  projectRoot: ProjectRoot,
  lockfile: LockfileBytes,
  { options, limits }: CallConfig,
  warn: Warn,
): Promise<Options> {
  const format = readLockedGraph(lockfile, limits)?.format;
  if (!format) return {};
  const settings = await readToolSettings(projectRoot, format, warn);
  return await readToolRegistries(format, settings, options, true, warn) as Options;
}
