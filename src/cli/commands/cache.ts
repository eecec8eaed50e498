import { join } from "node:path";
import { invalidOption, storageError } from "../../base/errors.ts";
import { printable } from "../../base/printable.ts";
import { cacheFolder } from "../../host/environment/cache-folder.ts";
import { createSession } from "../../package/session.ts";
import { CACHE_FOLDER } from "../../storage/package-cache.ts";
import { type CacheFile, isDamaged, listFiles, nameFiles, removeFiles } from "../cache-files.ts";
import { type Call, type Command, UsageError, wrongAction } from "../command.ts";
import { count, formatBytes } from "../output/format.ts";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const AGES = { m: MINUTE, h: 60 * MINUTE, d: DAY, w: 7 * DAY };
const SIZES = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };

/** No write takes so long, so an older leftover has no owner. */
const LONGEST_WRITE = 10 * MINUTE;

export const command: Command = {
  summary: "List, check, prune or empty the cache",
  usage: "ls [text] | verify | prune | clean",
  help: "ls      Lists the cache's files, or those whose name has the text in it.\n" +
    "verify  Checks each file against its hash, and removes the damaged ones.\n" +
    "prune   Removes what is old, then the oldest until the rest fits. Default: --older-than=30d.\n" +
    "clean   Removes all that lading has put there, and nothing else.",
  options: ["cache"],
  arity: [1, 2],
  flags: {
    "older-than": { kind: "text", help: "With prune: an age, such as 90m, 12h, 30d or 2w" },
    "max-size": { kind: "text", help: "With prune: a size, such as 500MB or 2GiB" },
    "dry-run": { kind: "switch", help: "Report what would be removed, and remove nothing" },
  },
  async run(call) {
    const [action, text] = call.args.map((arg) => arg.trim());
    const { olderThan, maxSize } = call.flags;
    const isKnown = action === "ls" || /^(verify|prune|clean)$/.test(action) && text === undefined;
    if (!isKnown) throw wrongAction("cache", command, action);
    if (action !== "prune" && (olderThan || maxSize)) {
      throw new UsageError("Only prune takes --older-than and --max-size");
    }
    const maxAge = amount("older-than", olderThan ?? (maxSize ? undefined : "30d"), AGES);
    const room = amount("max-size", maxSize, SIZES);
    const root = await locate(call);
    try {
      const files = listFiles(root);
      if (action === "ls") return await list(root, files, text ?? "", call);
      if (action === "clean") return remove(root, files, files, call);
      const unfit = action === "prune"
        ? surplus(files, maxAge, room)
        : await damaged(root, files, call);
      if (action === "verify" && !call.terminal.isJson) {
        call.terminal.print(
          `Checked ${count(files.length, "file")}: ${unfit.length || "none"} damaged`,
        );
      }
      remove(root, files, [...unfit, ...files.filter(isAbandoned)], call);
    } catch (error) {
      throw storageError(error, `${action === "ls" ? "list" : action} the cache`);
    }
  },
};

/** A number with its unit. What is not given is no bound. */
function amount(flag: string, given: unknown, units: Record<string, number>): number {
  if (given === undefined) return Infinity;
  const [, number, unit] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(`${given}`.toLowerCase()) ?? [];
  if (Number(number) === 0 && !unit) return 0;
  if (Object.hasOwn(units, unit)) return Number(number) * units[unit];
  throw new UsageError(`--${flag} takes a number and a unit: ${Object.keys(units).join(", ")}`);
}

async function locate({ options }: Call): Promise<string> {
  const { cache } = (await createSession().configure(options, undefined, false)).options;
  const folder = cache !== false && typeof cache !== "object" && cacheFolder(cache);
  if (folder) return join(folder, CACHE_FOLDER);
  throw invalidOption("cache", "the path of a folder");
}

function sizeOf(files: CacheFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

function isAbandoned({ kind, time }: CacheFile): boolean {
  return kind === "leftover" && Date.now() - time > LONGEST_WRITE;
}

/** Trust material stays, as it is what tells a replayed old key from a new one. */
function surplus(files: CacheFile[], maxAge: number, room: number): CacheFile[] {
  const entries = files.filter(({ kind }) => kind !== "trust" && kind !== "leftover");
  let size = sizeOf(entries);
  return entries.filter((file) => {
    const goes = size > room || Math.max(Date.now() - file.time, 0) >= maxAge;
    if (goes) size -= file.size;
    return goes;
  });
}

async function damaged(root: string, files: CacheFile[], { options }: Call): Promise<CacheFile[]> {
  const found: CacheFile[] = [];
  for (const file of files) {
    options.signal?.throwIfAborted();
    if (await isDamaged(root, file)) found.push(file);
  }
  return found;
}

async function list(
  root: string,
  all: CacheFile[],
  text: string,
  { terminal }: Call,
): Promise<void> {
  const names = await nameFiles(root, all);
  const files = all.map((file) => ({ ...file, name: names.get(file.path) ?? file.path }))
    .filter(({ name }) => name.replace(/%2f/gi, "/").includes(text));
  const dateOf = (time: number): string => new Date(time).toISOString();
  if (terminal.isJson) {
    const dated = files.map((file) => ({ ...file, time: dateOf(file.time) }));
    return terminal.printJson({ path: root, size: sizeOf(files), files: dated });
  }
  for (const { kind, size, time, name } of files) {
    const cells = [dateOf(time).slice(0, 10), formatBytes(size).padStart(8), kind.padEnd(8)];
    terminal.print(`${cells.join("  ")}  ${printable(name)}`);
  }
  terminal.print(`${tally(files)} in ${root}`);
}

function remove(
  root: string,
  all: CacheFile[],
  gone: CacheFile[],
  { flags, terminal }: Call,
): void {
  if (!flags.dryRun) removeFiles(root, gone);
  const paths = new Set(gone.map(({ path }) => path));
  const kept = all.filter(({ path }) => !paths.has(path));
  if (!terminal.isJson) {
    const verb = flags.dryRun ? "Would remove" : "Removed";
    return terminal.print(`${verb} ${tally(gone)}, leaving ${tally(kept)} in ${root}`);
  }
  terminal.printJson({
    path: root,
    dryRun: Boolean(flags.dryRun),
    removed: { count: gone.length, size: sizeOf(gone), paths: [...paths] },
    kept: { count: kept.length, size: sizeOf(kept) },
  });
}

function tally(files: CacheFile[]): string {
  return `${count(files.length, "file")} (${formatBytes(sizeOf(files))})`;
}
