// What changed between two states of a project, by their lockfiles.
import type { JsonObject } from "../base/json.ts";
import { limitError } from "../base/limits.ts";
import type { Change } from "../install/report-types.ts";
import type { CallConfig } from "../package/session.ts";
import type { Weight } from "../project/installed.ts";
import { listLockedPackages, type LockfileBytes, managerOf } from "../project/lockfiles/formats.ts";
import type { LockedPackage } from "../project/lockfiles/locked-package.ts";
import {
  groupByName,
  isSamePackage,
  nearestVersion,
  type Pair,
  pairPackages,
} from "./pair-packages.ts";
import { type NamedNotice, reviewUpdates, type Update } from "./review.ts";
import { compareTrustFiles } from "./trust-changes.ts";

/** A project at one time. */
export interface ProjectState {
  /** Absent before the project had one. */
  lockfile?: LockfileBytes;
  /** The package.json of each of its folders, as far as they are at hand. */
  manifests: Map<string, JsonObject>;
  trustFile?: Uint8Array;
}

export interface LockfileDiff {
  added: Change[];
  removed: Change[];
  updated: Change[];
  /** The net change in bytes of files, on all platforms together. Absent where one is unknown. */
  unpackedSize?: number;
  notices: NamedNotice[];
}

type Weigh = (item: LockedPackage) => Partial<Weight>;

export async function diffLockfiles(
  config: CallConfig,
  base: ProjectState,
  current: ProjectState,
): Promise<LockfileDiff> {
  // Yarn 1 does not lock workspaces, so they show only in a state that has their package.json.
  const isWorkspace = ({ source, resolved = "" }: LockedPackage): boolean =>
    source === "link" && current.manifests.has(resolved);
  const [before, after] = [base, current]
    .map((state) => listPackages(state, config).filter((item) => !isWorkspace(item)));
  const [oldManager, manager] = [base, current].map(({ lockfile }) =>
    lockfile && managerOf(lockfile)
  );
  const byFolder = oldManager === "npm" && manager === "npm";
  // Tools disagree on what is for development, and Yarn and Deno leave it to package.json.
  const comparesDev = oldManager === manager &&
    (base.manifests.size > 0 || manager !== "yarn" && manager !== "deno");
  const hasMoved = (was: LockedPackage, is: LockedPackage): boolean =>
    byFolder && was.key !== is.key || comparesDev && was.dev !== is.dev;
  const pairs = pairPackages(before, after, byFolder)
    .filter((pair) => isReplaced(pair) || hasMoved(pair.before!, pair.after!));

  const replaced = pairs.filter(isReplaced);
  const review = await reviewUpdates(config, updatesOf(replaced, groupByName(before)));
  const weigh: Weigh = (item) => review.traitsOf(item)?.weight ?? {};
  const sizeOf = (item?: LockedPackage): number =>
    item && hasTarball(item) ? weigh(item).unpackedSize ?? NaN : 0;
  const net = replaced.reduce((sum, pair) => sum + sizeOf(pair.after) - sizeOf(pair.before), 0);

  const changes = pairs.map((pair) => changeOf(pair, weigh, byFolder, comparesDev));
  return {
    added: changes.filter(({ action }) => action === "add"),
    removed: changes.filter(({ action }) => action === "remove"),
    updated: changes.filter(({ action }) => action === "update" || action === "move"),
    unpackedSize: Number.isNaN(net) ? undefined : net,
    notices: [...compareTrustFiles(base.trustFile, current.trustFile), ...review.notices],
  };
}

function listPackages(
  { lockfile, manifests }: ProjectState,
  { limits }: CallConfig,
): LockedPackage[] {
  if (!lockfile) return [];
  const packages = listLockedPackages(lockfile, manifests);
  if (packages.length > limits.packages) {
    throw limitError(lockfile.file, "packages", limits.packages);
  }
  return packages;
}

function isReplaced({ before, after }: Pair): boolean {
  return !before || !after || !isSamePackage(before, after);
}

/** A link has none, and a bundled package is read with the one that carries it. */
function hasTarball({ source, inBundle, resolved, integrity }: LockedPackage): boolean {
  return source !== "link" && (!inBundle || !!resolved || !!integrity);
}

/** What to fetch: each new package with the one to compare it with, and the rest for its size. */
function updatesOf(pairs: Pair[], known: Map<string, LockedPackage[]>): Update[] {
  return pairs.flatMap(({ before, after }) => {
    const updates: Update[] = before && hasTarball(before) ? [{ before }] : [];
    if (!after || !hasTarball(after)) return updates;
    const earlier = (known.get(after.name) ?? []).filter(hasTarball);
    // Another copy of a package that was there brings nothing new.
    if (earlier.some((item) => isSamePackage(item, after))) return [...updates, { before: after }];
    // A second version beside the first is an update too, for whoever now gets it.
    return [...updates, { before: updates[0]?.before ?? nearestVersion(earlier, after), after }];
  });
}

function changeOf(pair: Pair, weigh: Weigh, byFolder: boolean, comparesDev: boolean): Change {
  const { before, after } = pair;
  const item = after ?? before!;
  const { name, version = "", key: path, dev } = item;
  const action = after ? "add" : "remove";
  const change: Change = { action, name, version, path, ...weigh(item), fromRequested: false, dev };
  if (!before || !after) return change;
  change.action = isReplaced(pair) ? "update" : "move";
  if (change.action === "update") change.previousVersion = before.version ?? "";
  if (byFolder && before.key !== path) change.previousPath = before.key;
  if (comparesDev && before.dev !== dev) change.previousDev = before.dev;
  return change;
}
