// Which package of one lockfile became which of another.
import { parseIntegrity } from "../base/integrity.ts";
import { addTo } from "../base/maps.ts";
import type { LockedPackage } from "../project/lockfiles/locked-package.ts";
import { compareVersions, parseVersion } from "../semver/version.ts";

/** A package before and after. An added one has no `before`, and a removed one no `after`. */
export interface Pair {
  before?: LockedPackage;
  after?: LockedPackage;
}

/** Whether two entries of one name stand for the same files, whichever formats they come from. */
export function isSamePackage(a: LockedPackage, b: LockedPackage): boolean {
  // A workspace's new version is the project's own doing.
  if (a.source === "link" || b.source === "link") return addressOf(a) === addressOf(b);
  if (a.version !== b.version || a.source !== b.source) return false;
  const [ours, theirs] = [a, b].map(({ integrity }) => parseIntegrity(integrity ?? ""));
  // Packing a commit gives other bytes with each tool.
  if (a.source !== "git" && ours && ours.algorithm === theirs?.algorithm) {
    return `${ours.digests.toSorted()}` === `${theirs.digests.toSorted()}`;
  }
  // Yarn 2 locks neither a hash nor a URL. Otherwise, a URL that no shared hash ties is a change.
  const isImplied = a.source === "registry" &&
    (!a.resolved && !ours && !!theirs || !b.resolved && !theirs && !!ours);
  return isImplied || addressOf(a) === addressOf(b);
}

/** Yarn 1 ends a tarball's URL with its hash. */
function addressOf({ source, resolved }: LockedPackage): string | undefined {
  return source === "git" ? resolved : resolved?.split("#")[0];
}

export function groupByName(packages: LockedPackage[]): Map<string, LockedPackage[]> {
  const groups = new Map<string, LockedPackage[]>();
  for (const item of packages) addTo(groups, item.name, item);
  return groups;
}

/**
 * Pairs every package, changed or not, in the order of their names.
 * @param byFolder the keys of both lists are folders, so each copy counts, as it does in `install`.
 */
export function pairPackages(
  before: LockedPackage[],
  after: LockedPackage[],
  byFolder: boolean,
): Pair[] {
  const [earlier, later] = [groupByName(before), groupByName(after)];
  return [...new Set([...earlier.keys(), ...later.keys()])].sort().flatMap((name) => {
    const [old, next] = [earlier, later].map((groups) => groups.get(name) ?? []);
    return byFolder
      ? pairCopies(old, next, true)
      : pairCopies(distinct(old), distinct(next), false);
  });
}

/** One copy of each package, and one that production needs where there is such. */
function distinct(copies: LockedPackage[]): LockedPackage[] {
  const kept: LockedPackage[] = [];
  for (const copy of copies.toSorted((a, b) => Number(a.dev) - Number(b.dev))) {
    if (!kept.some((other) => isSamePackage(other, copy))) kept.push(copy);
  }
  return kept;
}

function pairCopies(old: LockedPackage[], next: LockedPackage[], byFolder: boolean): Pair[] {
  const left = new Set(old);
  const pairs: Pair[] = next.toSorted((a, b) => compareLocked(b, a)).map((after) => ({ after }));
  function pairBy(find: (after: LockedPackage) => LockedPackage | undefined): void {
    for (const pair of pairs) {
      pair.before ??= find(pair.after!);
      if (pair.before) left.delete(pair.before);
    }
  }
  if (byFolder) {
    const folders = new Map(old.map((item) => [item.key, item]));
    pairBy(({ key }) => folders.get(key));
  }
  pairBy((after) => [...left].find((before) => isSamePackage(before, after)));
  pairBy((after) => nearestVersion([...left], after));
  return [...pairs.reverse(), ...[...left].map((before) => ({ before }))];
}

/** The highest that is not above `target`, or else the lowest. */
export function nearestVersion(
  candidates: LockedPackage[],
  target: Versioned,
): LockedPackage | undefined {
  const sorted = candidates.toSorted(compareLocked);
  return sorted.findLast((item) => compareLocked(item, target) <= 0) ?? sorted[0];
}

type Versioned = Pick<LockedPackage, "version">;

function compareLocked(a: Versioned, b: Versioned): number {
  const [ours, theirs] = [a, b].map(({ version }) => parseVersion(version, true));
  return ours && theirs ? compareVersions(ours, theirs) : Number(!!ours) - Number(!!theirs);
}
