// What differs between the tree that a project should have and what is installed.
import { scanPackage } from "../../archive/scan-package.ts";
import { equalBytes } from "../../base/bytes.ts";
import { isWindows, readEnv } from "../../host/mod.ts";
import { manifestOf } from "../../package/metadata.ts";
import { countInstalledFiles, type Installed, weightOf } from "../../project/installed.ts";
import { isOutside, splitPackagePath } from "../../project/paths.ts";
import { joinPaths } from "../../specifier/path.ts";
import { coded } from "../../storage/coded.ts";
import { foldersAbove, parentOf } from "../../storage/paths.ts";
import type { InstallContext } from "../context.ts";
import type { InstallRequest } from "../request.ts";
import { isUnavailable } from "../resolve/candidates.ts";
import { hasWantedVersion } from "../resolve/edges.ts";
import { selectTree } from "../resolve/plan.ts";
import { flagsOf, reachedBy, type ResolvedTree } from "../resolve/resolved-tree.ts";
import { isInPlace, type Placement, placementsOf } from "./layout.ts";

export interface Differences {
  /** The tree for every platform. */
  tree: ResolvedTree;
  /** The part of it that is installed here. */
  selected: ResolvedTree;
  /** The folders and links that this part takes. */
  placements: Map<string, Placement>;
  /** What is in those places now, and in the places that are to be cleared. */
  before: Map<string, Installed>;
  /** The placements that do not hold what they should. */
  differing: Set<string>;
  /** The placements in which the user's own link or mount stands in for the package. */
  standIns: Set<string>;
  /** What is installed and none of this run's business. */
  untouched: Map<string, Installed>;
}

export async function compareWithInstalled(
  context: InstallContext,
  request: InstallRequest,
  tree: ResolvedTree,
  installed: Map<string, Installed>,
): Promise<Differences> {
  const { projectRoot: { storage }, options } = context;
  const selected = selectChosen(context, request, tree);
  const placements = placementsOf(selected, !!storage.link || !!options.packageLockOnly);
  const changes: Differences = {
    tree,
    selected,
    placements,
    before: new Map(),
    differing: new Set(),
    standIns: new Set(),
    untouched: new Map(),
  };
  noteProduction(context, changes);
  await coded("read node_modules", async () => {
    for (const placement of placements.values()) {
      await comparePlacement(context, request, changes, placement, installed);
    }
    await findSurplus(context, request, changes, installed);
    for (const [path, old] of changes.before) {
      const isLeaving = !placements.has(path) || changes.differing.has(path);
      if (!isLeaving || weightOf(old).unpackedSize !== undefined) continue;
      Object.assign(old, await countInstalledFiles(storage, path, changes.before));
    }
  });
  return changes;
}

/** The part of a tree that is installed: by the platform, `omit` and the chosen workspaces. */
export function selectChosen(
  { options, warn }: InstallContext,
  { chosen }: InstallRequest,
  tree: ResolvedTree,
): ResolvedTree {
  const selected = selectTree(tree, options, warn);
  if (!chosen) return selected;
  return reachedBy(selected, ({ type, local }) => chosen.has(type === "workspace" ? local! : ""));
}

/** npm leaves dev dependencies out under this variable, so somebody may count on that. */
function noteProduction(
  { options, warn }: InstallContext,
  { tree, placements }: Differences,
): void {
  if (readEnv("NODE_ENV") !== "production" || options.include?.includes("dev")) return;
  const flags = flagsOf(tree);
  if (options.packageLockOnly || ![...placements.values()].some(({ node }) => flags(node).dev)) {
    return;
  }
  warn(
    "DEVINSTALLED",
    "NODE_ENV is production, but lading does not go by it, and installs the dev dependencies. " +
      "Pass --omit=dev to leave them out, or --include=dev to keep them",
  );
}

async function comparePlacement(
  context: InstallContext,
  request: InstallRequest,
  changes: Differences,
  placement: Placement,
  installed: Map<string, Installed>,
): Promise<void> {
  const { path, node, entry } = placement;
  const { standIns } = changes;
  if (standIns.size > 0 && foldersAbove(path).some((folder) => standIns.has(folder))) {
    changes.placements.delete(path);
    return;
  }
  if (node.target && placement.link === undefined && !placement.copyOf) {
    // A folder that is copied has changed when its tarball would.
    entry.integrity = (await manifestOf(await context.fetchers.fetcherOf(node)))._integrity;
  }
  const old = installed.get(path);
  if (old) changes.before.set(path, old);
  if (old?.unrecorded && await mayStandIn(context, request, changes, placement, old)) {
    standIns.add(path);
    const kind = old.link ? "link" : "mount";
    context.warn("LEFTINPLACE", `${path} is a ${kind} of your own, and stays. It is not verified`);
    return;
  }
  const isFine = isInPlace(placement, old)
    ? !old!.unrecorded || old!.link || await hasCommands(context, placement)
    : await hasSameFiles(context, placement, old);
  if (!isFine) changes.differing.add(path);
}

/** As for npm, a missing command gives away a package that another tool has left half done. */
async function hasCommands(
  { projectRoot: { storage } }: InstallContext,
  { path, entry }: Placement,
): Promise<boolean> {
  for (const file of Object.values(entry.bin ?? {})) {
    if (!await storage.read(`${path}/${file}`)) return false;
  }
  return true;
}

/** A link or a mount that somebody put there stays, if its version fits all who need the package. */
async function mayStandIn(
  { projectRoot: { storage }, options }: InstallContext,
  { lockfile, names }: InstallRequest,
  { selected }: Differences,
  { path, node, entry }: Placement,
  old: Installed,
): Promise<boolean> {
  if (options.overwrite || node.target || old.unrecorded?.name !== entry.name) return false;
  const fits = selected.dependents.get(node)!.every((edge) =>
    edge.spec?.registry ? hasWantedVersion(edge, old) : old.version === entry.version
  );
  if (!fits || names.includes(node.name)) return false;
  if (!old.link) return !!(await storage.stat?.(path))?.isMountPoint;
  // The lockfile's links are not the user's, and neither are those into another tool's store.
  const target = joinPaths([parentOf(path), old.resolved!], isWindows());
  return !lockfile?.entries.get(path)?.link &&
    (isOutside(target) || !/node_modules\//.test(target));
}

/** No version tells which commit or tarball an unrecorded package came from. Its files do. */
async function hasSameFiles(
  context: InstallContext,
  placement: Placement,
  old?: Installed,
): Promise<boolean> {
  const { path, node, entry } = placement;
  const isComparable = old?.unrecorded && !old.link && !node.target && !context.options.overwrite;
  if (!isComparable || old.name !== entry.name || old.version !== entry.version) return false;
  let isSame = true;
  let file: Uint8Array | undefined;
  await context.fetchers.useTarball(
    node,
    ({ bytes }, packageContext) =>
      scanPackage(bytes, packageContext, async (pieces) => {
        for (const { path: inner, data, offset, size } of isSame ? pieces : []) {
          if (offset === 0) file = await context.projectRoot.storage.read(`${path}/${inner}`);
          isSame &&= file?.length === size &&
            equalBytes(data, file.subarray(offset, offset + data.length));
        }
      }),
  ).catch((error: unknown) => {
    if (!isUnavailable(error)) throw error;
    isSame = false;
  });
  return isSame;
}

/** Sorts what is installed and has no placement into what goes and what stays. */
async function findSurplus(
  { projectRoot: { storage }, warn }: InstallContext,
  { chosen }: InstallRequest,
  { tree, placements, before, standIns, untouched }: Differences,
  installed: Map<string, Installed>,
): Promise<void> {
  const nodes = new Map([...tree.dependents.keys()].map((node) => [node.path, node]));
  const staying = new Set(standIns);
  for (const [path, old] of [...installed].sort(([a], [b]) => a.length - b.length)) {
    if (placements.has(path)) continue;
    const [owner] = splitPackagePath(path)!;
    const above = installed.get(owner);
    // What lies unrecorded in a recorded package came with its tarball.
    const cameWithOwner = nodes.get(path)?.isBundled || old.inBundle && above?.bundleDependencies ||
      (old.unrecorded || old.isBroken) && above && !above.unrecorded && !above.isBroken;
    if (staying.has(owner) || cameWithOwner) staying.add(path);
    else if (chosen && nodes.has(path)) untouched.set(path, old);
    else if (!old.link && (await storage.stat?.(path))?.isMountPoint) {
      staying.add(path);
      warn("LEFTINPLACE", `${path} is not needed, but it is a mount of your own, and stays`);
    } else before.set(path, old);
  }
}
