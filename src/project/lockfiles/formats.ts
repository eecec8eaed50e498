// Which lockfile a project goes by, and what a lockfile of any format lists.
import { fromUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { asObject, type JsonObject, own, tryJsonObject } from "../../base/json.ts";
import { limitError, type Limits, withDefaultLimits } from "../../base/limits.ts";
import { LOCKFILE_NAMES, type PackageManager } from "../../base/lockfile-names.ts";
import { quote } from "../../base/printable.ts";
import { decodeText } from "../../base/text.ts";
import { joinPaths } from "../../specifier/path.ts";
import type { ProjectRoot } from "../root.ts";
import { Scanner } from "../../syntax/scanner.ts";
import { readToolRules } from "../tool-rules.ts";
import { binaryLockfile, readBunLockfile } from "./bun.ts";
import { readDenoLockfile } from "./deno.ts";
import { findLinks, findNeeded } from "./links.ts";
import { folderNode, keyOfFolder, type LockedGraph } from "./locked-graph.ts";
import type { LockedPackage } from "./locked-package.ts";
import { listNpmPackages } from "./npm-packages.ts";
import { readPnpmLockfile } from "./pnpm.ts";
import { readBerryLockfile } from "./yarn-berry.ts";
import { readClassicLockfile } from "./yarn-classic.ts";

/** A lockfile that is not yet parsed. */
export interface LockfileBytes {
  /** Its path from the project. */
  file: string;
  bytes: Uint8Array;
}

const READERS = {
  pnpm: readPnpmLockfile,
  yarn: readYarnLockfile,
  bun: readBunLockfile,
  deno: readDenoLockfile,
};

/**
 * The lockfile that `wanted` names, else that of package.json's `packageManager`, else the first.
 * @throws {LadingError} `ENOLOCK` where the one that is named is not there.
 */
export async function chooseLockfile(
  project: Pick<ProjectRoot, "read">,
  wanted: string | undefined,
  warn: (code: string, message: string) => void,
): Promise<LockfileBytes | undefined> {
  if (wanted !== undefined) {
    const file = joinPaths([wanted.replaceAll("\\", "/")]);
    const bytes = await project.read(file);
    if (bytes) return { file, bytes };
    const message = `There is no lockfile ${quote(wanted)}. Give its path from the project`;
    throw new LadingError("ENOLOCK", message, { path: wanted });
  }
  const found = new Map<string, LockfileBytes>();
  for (const [file, manager] of Object.entries(LOCKFILE_NAMES)) {
    const bytes = found.has(manager) ? undefined : await project.read(file);
    if (bytes) found.set(manager, { file, bytes });
  }
  const declared = declaredManager(tryJsonObject(await project.read("package.json")));
  if (declared && found.has(declared)) return found.get(declared);
  const [first, ...others] = found.values();
  if (others.length > 0) {
    const names = others.map(({ file }) => file).join(", ");
    const advice = "Choose with lockfile (--lockfile), or with packageManager in package.json";
    warn("SEVERALLOCKFILES", `${first.file} was read, and not ${names}. ${advice}`);
  } else if (first && declared) {
    const lack = `package.json names ${quote(declared)}, which has no lockfile here`;
    warn("OTHERLOCKFILE", `${lack}. ${first.file} was read`);
  }
  return first;
}

function declaredManager({ packageManager, devEngines }: JsonObject = {}): string | undefined {
  const [engine] = [asObject(devEngines).packageManager].flat();
  const text = packageManager ?? asObject(engine).name;
  return typeof text === "string" ? /^\W*(\w+)/.exec(text)?.[1] : undefined;
}

/** Who wrote a lockfile: its name tells or, for a copy under another name, its content. */
export function managerOf({ file, bytes }: LockfileBytes): PackageManager {
  const named = own(LOCKFILE_NAMES, file.split(/[/\\]/).at(-1)!);
  if (named) return named;
  if (isBinary(bytes)) return "bun";
  const text = decodeText(bytes);
  if (!/^\s*[{/]/.test(text)) return /^["']?lockfileVersion\b/m.test(text) ? "pnpm" : "yarn";
  const document = tryJsonObject(text);
  if (!document) return /"workspaces":\s*\{\s*"":/.test(text) ? "bun" : "npm";
  if (document.workspaces) return "bun";
  const isNpm = document.lockfileVersion || document.dependencies || document.name;
  return isNpm || !/^\d+$/.test(`${document.version}`) ? "npm" : "deno";
}

/**
 * Every package of a lockfile of any format. The project's own folders are there only as links.
 * @param manifests the package.json of the project (`""`) and of its workspaces, by folder. Yarn's
 * and Deno's lockfiles do not say what is for development, so without these nothing is.
 * @throws {LadingError} `ELOCKFILE`, `EJSONPARSE`, `ELIMIT` or `EUNSAFEPATH`.
 */
export function listLockedPackages(
  lockfile: LockfileBytes,
  manifests: ReadonlyMap<string, JsonObject> = new Map(),
): LockedPackage[] {
  const graph = readLockedGraph(lockfile);
  if (!graph) return listNpmPackages(lockfile.bytes, lockfile.file);
  const folders = [...graph.importers, ...manifests.keys()];
  const tops = new Set(folders.map((folder) => folderNode(graph, folder).key));
  const links = findLinks({
    graph,
    tops,
    rules: readToolRules(graph, manifests.get("")),
    manifestOf: ({ source, resolved }) => source === "link" ? manifests.get(resolved!) : undefined,
  });
  const [all, forProduction, required] = [[], ["dev"], ["optional"]]
    .map((omit) => findNeeded(links, tops, omit));
  const nodes = [...graph.nodes.values()].filter(({ key }) => key !== keyOfFolder(""));
  return nodes.map(({ key, name, version, source, resolved, integrity, inBundle, patched }) => {
    const dev = all.has(key) && !forProduction.has(key);
    const optional = all.has(key) && !required.has(key);
    return { key, name, version, source, resolved, integrity, dev, optional, inBundle, patched };
  });
}

/**
 * The graph of any lockfile but npm's, which lists folders instead.
 * @throws {LadingError} `ELOCKFILE` or `ELIMIT`.
 */
export function readLockedGraph(
  lockfile: LockfileBytes,
  { documentBytes }: Limits = withDefaultLimits(),
): LockedGraph | undefined {
  const { file, bytes } = lockfile;
  if (bytes.length > documentBytes) throw limitError(file, "documentBytes", documentBytes);
  const manager = managerOf(lockfile);
  if (manager === "npm") return undefined;
  if (file.endsWith(".lockb") || isBinary(bytes)) throw binaryLockfile(file);
  const graph = READERS[manager](new Scanner(bytes, file));
  graph.importers = [...new Set(["", ...graph.importers])];
  folderNode(graph, "");
  return graph;
}

function isBinary(bytes: Uint8Array): boolean {
  return fromUtf8(bytes.subarray(0, 32)).startsWith("#!/usr/bin/env bun");
}

function readYarnLockfile(scanner: Scanner): LockedGraph {
  const isBerry = /^["']?__metadata["']? *:/m.test(scanner.text);
  return isBerry ? readBerryLockfile(scanner) : readClassicLockfile(scanner);
}
