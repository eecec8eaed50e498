// What a project is installed from. Each release of npm reads its own file, or half of a file.
import { toUtf8 } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import type { CallConfig } from "../package/session.ts";
import type { Entries, Entry } from "../project/entry.ts";
import { chooseLockfile, readLockedGraph } from "../project/lockfiles/formats.ts";
import type { LockedGraph } from "../project/lockfiles/locked-graph.ts";
import { LOCKFILES, parseLockfile } from "../project/lockfiles/npm.ts";
import { type ProjectRoot, readProjectFile } from "../project/root.ts";
import { readToolSettings, type ToolSettings, type Warn } from "../project/tool-settings.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { readInstalled } from "./list-installed.ts";
import type { AuditScope } from "./report.ts";
import { readSpec } from "./requests.ts";
import { withYarnHints } from "./yarn-hints.ts";

/** One list of a project's packages. */
export interface PackageList {
  /** A lockfile's name, or `"node_modules"`. */
  source: string;
  entries: Entries;
  /** Version 1 records no `bundleDependencies`. */
  isComplete: boolean;
  /** What another package manager than npm goes by. It decides no folders, so there are no entries. */
  tool?: { graph: LockedGraph; settings: ToolSettings };
}

/**
 * The list that lading would install from, and then any that says otherwise.
 * @throws {LadingError} `ENOLOCK`, or what is wrong with a lockfile.
 */
export async function readPackageLists(
  projectRoot: ProjectRoot,
  { options, limits }: CallConfig<AuditScope>,
  warn: Warn,
): Promise<PackageList[]> {
  const { storage } = projectRoot;
  const chosen = await chooseLockfile(projectRoot, options.lockfile, warn);
  const graph = chosen && readLockedGraph(chosen, limits);
  if (graph) {
    const tool = { graph, settings: await readToolSettings(projectRoot, graph.format, warn) };
    return [{ source: chosen.file, entries: new Map(), isComplete: true, tool }];
  }
  const lists: PackageList[] = [];
  for (const file of options.lockfile ? [chosen!.file] : LOCKFILES) {
    const bytes = file === chosen?.file ? chosen.bytes : await readProjectFile(storage, file);
    if (bytes) lists.push(...listsIn(bytes, file, warn));
  }
  if (lists.length > 0) return [...lists, ...await completedByYarn(storage, lists)];
  const entries = await readInstalled(storage);
  if (entries.size > 0) return [{ source: "node_modules", entries, isComplete: false }];
  throw new LadingError(
    "ENOLOCK",
    "There is no lockfile of npm, pnpm, Yarn, Bun or Deno, and no node_modules to audit. " +
      "Name the project's folder, or install first",
  );
}

async function completedByYarn(
  storage: StorageBackend,
  lists: PackageList[],
): Promise<PackageList[]> {
  const yarnLock = await readProjectFile(storage, "yarn.lock");
  if (!yarnLock) return [];
  return lists.flatMap(({ entries, isComplete }) =>
    withYarnHints(entries, yarnLock).map((entries) => ({
      source: "yarn.lock",
      entries,
      isComplete,
    }))
  );
}

function listsIn(bytes: Uint8Array, file: string, warn: Warn): PackageList[] {
  // This refuses merge markers: which side will be installed is not yet known.
  const { entries, isComplete } = parseLockfile(bytes, file);
  const { dependencies } = parseJsonObject(bytes, file);
  const main = { source: file, entries, isComplete };
  if (!isObject(dependencies)) return [main];
  if (!isComplete) return [{ ...main, entries: readLegacy(dependencies, file) }];

  // Version 2 lists everything a second time, for npm 6.
  let legacy: Entries;
  try {
    legacy = readLegacy(dependencies, file);
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
    warn("LOCKFILESDIFFER", `The half that npm 6 reads was not audited. ${error.message}`);
    return [main];
  }
  const differing = [...legacy].filter(([path, entry]) => !agrees(entry, entries.get(path)));
  if (differing.length === 0) return [main];
  const source = `the "dependencies" of ${file}`;
  return [main, { source, entries: new Map([...entries, ...differing]), isComplete: false }];
}

function readLegacy(dependencies: JsonObject, file: string): Entries {
  exposeSources(dependencies);
  return parseLockfile(toUtf8(JSON.stringify({ dependencies })), file).entries;
}

/** For an entry with no hash and no `resolved`, npm fetches what its `from` names. */
function exposeSources(dependencies: JsonObject): void {
  for (const [name, value] of Object.entries(dependencies)) {
    const entry = asObject(value);
    const { from, resolved, integrity } = entry;
    const spec = typeof from === "string" && !resolved && !integrity && readSpec(name, from);
    if (spec && !spec.registry) entry.resolved = spec.saveSpec;
    exposeSources(asObject(entry.dependencies));
  }
}

/** The older half has only an address for what no registry serves. */
function agrees(legacy: Entry, entry: Entry | undefined): boolean {
  if (!entry || !legacy.link !== !entry.link || legacy.resolved !== entry.resolved) return false;
  if (legacy.link) return true;
  const isSamePackage = legacy.name === entry.name && legacy.version === entry.version;
  return legacy.integrity === entry.integrity && (!legacy.version || isSamePackage);
}
