import { asObject } from "../base/json.ts";
import { DEPENDENCY_FIELDS, type Entry } from "../project/entry.ts";
import { type Installed, weightOf } from "../project/installed.ts";
import { below, splitPackagePath } from "../project/paths.ts";
import { contentKey, groupByContent } from "./apply/layout.ts";
import type { Change, InstallReport } from "./report-types.ts";

type Packages = ReadonlyMap<string, Installed>;

/** The paths of some direct dependencies, and of all that those need. */
function closure(packages: Packages, names: Iterable<string>): Set<string> {
  const paths = new Set([...names].map((name) => `node_modules/${name}`));
  for (const path of paths) {
    const entry: Entry = packages.get(path) ?? {};
    for (const field of Object.values(DEPENDENCY_FIELDS)) {
      for (const name of Object.keys(asObject(entry[field]))) {
        const inside = (folder: string): string => below(folder, `node_modules/${name}`);
        let folder = path;
        while (folder && !packages.has(inside(folder))) {
          folder = splitPackagePath(folder)?.[0] ?? "";
        }
        paths.add(inside(folder));
      }
    }
  }
  return paths;
}

/** Whether a package has gone from development to production, or back. */
function hasCrossed(old: Installed, entry: Installed): boolean {
  return !old.link && !old.isBroken && !old.unrecorded && !old.dev !== !entry.dev;
}

/**
 * What differs between two states of a tree.
 * @param changed the paths of `after` whose content is not that of `before`.
 */
export function compareTrees(
  before: Packages,
  after: Packages,
  changed: ReadonlySet<string>,
  requested: Iterable<string>,
): Pick<InstallReport, "added" | "removed" | "updated" | "size" | "unpackedSize"> {
  const [added, removed, updated]: Change[][] = [[], [], []];
  const net = { size: 0, unpackedSize: 0 };
  const [wasRequested, isRequested] = [before, after].map((state) => closure(state, requested));

  function count(entry: Installed, sign: number): void {
    const { size = NaN, unpackedSize = NaN } = weightOf(entry);
    net.size += sign * size;
    net.unpackedSize += sign * unpackedSize;
  }
  function record(action: Change["action"], path: string, entry: Installed, old = entry): Change {
    const { name = "", version = "", dev = false } = entry;
    const fromRequested = (action === "remove" ? wasRequested : isRequested).has(path);
    const change: Change = { action, name, version, path, ...weightOf(entry), fromRequested, dev };
    if (hasCrossed(old, entry)) change.previousDev = !dev;
    return change;
  }

  const leaving = groupByContent(
    [...before].filter(([path]) => !after.has(path)).map(([path, entry]) => ({ path, entry })),
  );
  for (const [path, entry] of after) {
    const old = before.get(path);
    const moved = old ? undefined : leaving.get(contentKey(entry))?.pop();
    if (moved) {
      updated.push({ ...record("move", path, entry, moved.entry), previousPath: moved.path });
    } else if (changed.has(path)) {
      count(entry, 1);
      if (old) {
        count(old, -1);
        updated.push({ ...record("update", path, entry, old), previousVersion: old.version });
      } else added.push(record("add", path, entry));
    } else if (hasCrossed(old!, entry)) updated.push(record("move", path, entry, old));
  }
  const gone = [...leaving.values()].flat().sort((a, b) => a.path < b.path ? -1 : 1);
  for (const { path, entry } of gone) {
    count(entry, -1);
    removed.push(record("remove", path, entry));
  }
  // One missing figure leaves no total: a guess would pass for a fact.
  const totals = Object.entries(net).filter(([, total]) => !Number.isNaN(total));
  return { added, removed, updated, ...Object.fromEntries(totals) };
}
