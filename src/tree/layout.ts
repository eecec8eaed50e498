// From a tree to the folders and links that it takes, and how those differ from what is there.
import { LadingError } from "../base/errors.ts";
import { withoutCredentials } from "../registry/address.ts";
import { relativePath } from "../spec/relative-path.ts";
import { parentOf } from "../storage/paths.ts";
import { type Entry, splitPackagePath } from "./entry.ts";
import { chainTo } from "./explain.ts";
import type { Node } from "./graph.ts";
import type { Installed } from "./installed.ts";
import { compareNames } from "./lockfile-write.ts";
import type { Needs } from "./needs.ts";
import type { TreePackage } from "./reports.ts";

/** A folder in a `node_modules` that is filled from one tarball, or a link. */
export interface Slot {
  path: string;
  node: Node;
  /** What identifies its content. */
  entry: Entry;
  /** Where the link points, from its own folder. */
  link?: string;
}

/** The slots of a tree, in npm's order. Without links, a linked folder is copied. */
export function slotsOf({ dependents }: Needs, hasLinks: boolean): Map<string, Slot> {
  const slots: Slot[] = [];

  function add(node: Node, path: string, copying: Node[]): void {
    const { target, entry } = node;
    if (!dependents.has(node) || node.isBundled) return;
    const link = target && hasLinks ? relativePath(parentOf(path), target.path) : undefined;
    slots.push({ path, node, entry: { ...entry }, link });
    if (target && !hasLinks && (!target.isFolder || copying.includes(target))) {
      const message = `${chainTo(node)} nests in a circle, which needs a back end with links`;
      throw new LadingError("EUNSUPPORTED", message);
    }
    if (link !== undefined) return;
    for (const child of (target ?? node).children.values()) {
      add(child, `${path}/node_modules/${child.name}`, target ? [...copying, target] : copying);
    }
  }

  for (const folder of dependents.keys()) {
    if (folder.isFolder) {
      for (const child of folder.children.values()) add(child, child.path, []);
    }
  }
  return new Map(
    slots.sort((a, b) => compareNames(a.path, b.path)).map((slot) => [slot.path, slot]),
  );
}

/** Whether what is in place is what a slot asks for. */
export function isInPlace({ entry, link }: Pick<Slot, "entry" | "link">, old?: Installed): boolean {
  if (!old || old.isUnknown) return false;
  if (old.link || link !== undefined) return !!old.link && old.resolved === link;
  if (old.name !== entry.name || old.version !== entry.version) return false;
  if (/^git/.test(old.resolved ?? "") || /^git/.test(entry.resolved ?? "")) {
    return old.resolved === entry.resolved;
  }
  return !entry.integrity ||
    !!old.integrity?.split(" ").some((hash) => entry.integrity!.includes(hash));
}

/** The `node_modules` of one of the project's own folders, of those that a path lies in. */
export function modulesFolderOf(path: string): string {
  return path.slice(0, `/${path}/`.indexOf("/node_modules/") + "node_modules".length);
}

/** The `.bin` beside a package. */
export function binFolderOf(path: string): string {
  return `${path.slice(0, -splitPackagePath(path)![1].length)}.bin`;
}

export function packageOf({ path, node, entry }: Slot, needs: Needs, dev: boolean): TreePackage {
  const dependents = needs.dependents.get(node)!.map(({ from, text, type }) => {
    while (from.isBundled) from = from.parent!;
    return { path: from.path, spec: withoutCredentials(text), type };
  });
  const { name = node.name, version = "" } = entry;
  return { name, version, path, dev, ...node.target && { link: node.target.path }, dependents };
}

/** Equal for packages that have the same files. */
export function contentKey({ name, version, resolved, integrity, link }: Entry): string {
  return `${name} ${version} ${link ? "link" : integrity ?? resolved}`;
}

/** The copies of each package, by `contentKey`. */
export function groupByContent<T extends { entry: Entry }>(copies: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const copy of copies) {
    const key = contentKey(copy.entry);
    if (!groups.get(key)?.push(copy)) groups.set(key, [copy]);
  }
  return groups;
}
