// What differs between the tree that a project should have and what is installed.
import { scanPackage } from "../archive/scan-package.ts";
import { equalBytes } from "../base/bytes.ts";
import { readEnv } from "../host/builtins.ts";
import { joinPaths } from "../spec/path.ts";
import { coded } from "../storage/coded.ts";
import { foldersAbove, parentOf } from "../storage/paths.ts";
import { weightOf } from "../tree/changes.ts";
import { hasWantedVersion } from "../tree/edges.ts";
import { isOutside, splitPackagePath } from "../tree/entry.ts";
import { countFiles, type Installed } from "../tree/installed.ts";
import { isInPlace, type Slot, slotsOf } from "../tree/layout.ts";
import { flagsOf, type Needs, reachedBy } from "../tree/needs.ts";
import { selectTree } from "../tree/plan.ts";
import { isUnavailable } from "../tree/supply.ts";
import { type Depot, manifestOf } from "./depot.ts";
import type { Request } from "./install-request.ts";

export interface Changes {
  /** The tree for every platform. */
  tree: Needs;
  /** The part of it that is installed here. */
  selected: Needs;
  /** The folders and links that this part takes. */
  slots: Map<string, Slot>;
  /** What is in those places now, and in the places that are to be cleared. */
  before: Map<string, Installed>;
  /** The slots that do not hold what they should. */
  differing: Set<string>;
  /** The slots in which the user's own link or mount stands in for the package. */
  standIns: Set<string>;
  /** What is installed and none of this run's business. */
  untouched: Map<string, Installed>;
}

export async function compare(
  depot: Depot,
  request: Request,
  tree: Needs,
  installed: Map<string, Installed>,
): Promise<Changes> {
  const { site: { storage }, options } = depot;
  const selected = selectChosen(depot, request, tree);
  const slots = slotsOf(selected, !!storage.link || !!options.packageLockOnly);
  const changes: Changes = {
    tree,
    selected,
    slots,
    before: new Map(),
    differing: new Set(),
    standIns: new Set(),
    untouched: new Map(),
  };
  noteProduction(depot, changes);
  await coded("read node_modules", async () => {
    for (const slot of slots.values()) await compareSlot(depot, request, changes, slot, installed);
    await findSurplus(depot, request, changes, installed);
    for (const [path, old] of changes.before) {
      const isLeaving = !slots.has(path) || changes.differing.has(path);
      if (!isLeaving || weightOf(old).unpackedSize !== undefined) continue;
      Object.assign(old, await countFiles(storage, path, changes.before));
    }
  });
  return changes;
}

/** The part of a tree that is installed: by the platform, `omit` and the chosen workspaces. */
export function selectChosen({ options, warn }: Depot, { chosen }: Request, tree: Needs): Needs {
  const selected = selectTree(tree, options, warn);
  if (!chosen) return selected;
  return reachedBy(selected, ({ type, local }) => chosen.has(type === "workspace" ? local! : ""));
}

/** npm leaves dev dependencies out under this variable, so somebody may count on that. */
function noteProduction({ options, warn }: Depot, { tree, slots }: Changes): void {
  if (readEnv("NODE_ENV") !== "production" || options.include?.includes("dev")) return;
  const flags = flagsOf(tree);
  if (options.packageLockOnly || ![...slots.values()].some(({ node }) => flags(node).dev)) return;
  warn(
    "DEVINSTALLED",
    "NODE_ENV is production, but lading does not go by it, and installs the dev dependencies. " +
      "Pass --omit=dev to leave them out, or --include=dev to keep them",
  );
}

async function compareSlot(
  depot: Depot,
  request: Request,
  changes: Changes,
  slot: Slot,
  installed: Map<string, Installed>,
): Promise<void> {
  const { path, node, entry } = slot;
  const { standIns } = changes;
  if (standIns.size > 0 && foldersAbove(path).some((folder) => standIns.has(folder))) {
    changes.slots.delete(path);
    return;
  }
  if (node.target && slot.link === undefined && !slot.copyOf) {
    // A folder that is copied has changed when its tarball would.
    entry.integrity = (await manifestOf(await depot.bindingOf(node)))._integrity;
  }
  const old = installed.get(path);
  if (old) changes.before.set(path, old);
  if (old?.unrecorded && await mayStandIn(depot, request, changes, slot, old)) {
    standIns.add(path);
    const kind = old.link ? "link" : "mount";
    depot.warn("LEFTINPLACE", `${path} is a ${kind} of your own, and stays. It is not verified`);
    return;
  }
  const isFine = isInPlace(slot, old)
    ? !old!.unrecorded || old!.link || await hasCommands(depot, slot)
    : await hasSameFiles(depot, slot, old);
  if (!isFine) changes.differing.add(path);
}

/** As for npm, a missing command gives away a package that another tool has left half done. */
async function hasCommands({ site: { storage } }: Depot, { path, entry }: Slot): Promise<boolean> {
  for (const file of Object.values(entry.bin ?? {})) {
    if (!await storage.read(`${path}/${file}`)) return false;
  }
  return true;
}

/** A link or a mount that somebody put there stays, if its version fits all who need the package. */
async function mayStandIn(
  { site: { storage }, options }: Depot,
  { lockfile, names }: Request,
  { selected }: Changes,
  { path, node, entry }: Slot,
  old: Installed,
): Promise<boolean> {
  if (options.overwrite || node.target || old.unrecorded?.name !== entry.name) return false;
  const fits = selected.dependents.get(node)!.every((edge) =>
    edge.spec?.registry ? hasWantedVersion(edge, old) : old.version === entry.version
  );
  if (!fits || names.includes(node.name)) return false;
  if (!old.link) return !!(await storage.stat?.(path))?.isMountPoint;
  // The lockfile's links are not the user's, and neither are those into another tool's store.
  const target = joinPaths([parentOf(path), old.resolved!]);
  return !lockfile?.entries.get(path)?.link &&
    (isOutside(target) || !/node_modules\//.test(target));
}

/** No version tells which commit or tarball an unrecorded package came from. Its files do. */
async function hasSameFiles(depot: Depot, slot: Slot, old?: Installed): Promise<boolean> {
  const { path, node, entry } = slot;
  const isComparable = old?.unrecorded && !old.link && !node.target && !depot.options.overwrite;
  if (!isComparable || old.name !== entry.name || old.version !== entry.version) return false;
  let isSame = true;
  let file: Uint8Array | undefined;
  await depot.use(node, ({ bytes }, context) =>
    scanPackage(bytes, context, async (pieces) => {
      for (const { path: inner, data, offset, size } of isSame ? pieces : []) {
        if (offset === 0) file = await depot.site.storage.read(`${path}/${inner}`);
        isSame &&= file?.length === size &&
          equalBytes(data, file.subarray(offset, offset + data.length));
      }
    })).catch((error: unknown) => {
      if (!isUnavailable(error)) throw error;
      isSame = false;
    });
  return isSame;
}

/** Sorts what is installed and has no slot into what goes and what stays. */
async function findSurplus(
  { site: { storage }, warn }: Depot,
  { chosen }: Request,
  { tree, slots, before, standIns, untouched }: Changes,
  installed: Map<string, Installed>,
): Promise<void> {
  const nodes = new Map([...tree.dependents.keys()].map((node) => [node.path, node]));
  const settled = new Set(standIns);
  for (const [path, old] of [...installed].sort(([a], [b]) => a.length - b.length)) {
    if (slots.has(path)) continue;
    const [owner] = splitPackagePath(path)!;
    const above = installed.get(owner);
    // What lies unrecorded in a recorded package came with its tarball.
    const cameWithOwner = nodes.get(path)?.isBundled || old.inBundle && above?.bundleDependencies ||
      (old.unrecorded || old.isBroken) && above && !above.unrecorded && !above.isBroken;
    if (settled.has(owner) || cameWithOwner) settled.add(path);
    else if (chosen && nodes.has(path)) untouched.set(path, old);
    else if (!old.link && (await storage.stat?.(path))?.isMountPoint) {
      settled.add(path);
      warn("LEFTINPLACE", `${path} is not needed, but it is a mount of your own, and stays`);
    } else before.set(path, old);
  }
}
