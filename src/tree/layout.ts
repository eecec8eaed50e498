// From a tree to the folders and links that it takes, and how those differ from what is there.
import { LadingError } from "../base/errors.ts";
import { withoutCredentials } from "../registry/address.ts";
import { relativePath } from "../spec/relative-path.ts";
import { parentOf } from "../storage/paths.ts";
import { type Entry, splitPackagePath } from "./entry.ts";
import { chainTo } from "./explain.ts";
import { carrierOf, type Node } from "./graph.ts";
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
  /** Where there are no links: the package whose tarball holds the files, and their folder in it. */
  copyOf?: { carrier: Node; folder: string };
}

/** The slots of a tree, in npm's order. Without links, a linked folder is copied. */
export function slotsOf({ root, dependents }: Needs, hasLinks: boolean): Map<string, Slot> {
  const slots: Slot[] = [];

  function add(node: Node, path: string, copying: Node[]): void {
    const { target } = node;
    if (!dependents.has(node)) return;
    const slot: Slot = { path, node, entry: { ...node.entry } };
    if (!node.isBundled) slots.push(slot);
    if (target && hasLinks) {
      slot.link = relativePath(parentOf(path), target.path) || ".";
      return;
    }
    if (target?.isCarried) {
      const carrier = carrierOf(target);
      slot.copyOf = { carrier, folder: target.path.slice(carrier.path.length + 1) };
      slot.entry.integrity = carrier.entry.integrity;
    } else if (target && (!target.isFolder || copying.includes(target))) {
      const message = `${chainTo(node)} nests in a circle, which needs a back end with links`;
      throw new LadingError("EUNSUPPORTED", message);
    }
    // A copy of the project finds the project's packages above it.
    if (target === root) return;
    for (const child of (target ?? node).children.values()) {
      add(child, `${path}/node_modules/${child.name}`, target ? [...copying, target] : copying);
    }
    for (const folder of node.carried ?? []) {
      add(folder, path + folder.path.slice(node.path.length), copying);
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
export function isInPlace({ node, entry, link }: Omit<Slot, "path">, old?: Installed): boolean {
  if (!old || old.isBroken) return false;
  if (old.link || link !== undefined) return !!old.link && old.resolved === link;
  if (old.name !== entry.name || (old.version ?? "") !== (entry.version ?? "")) return false;
  // As for npm, a name and a version are enough to tell a registry's package.
  if (old.unrecorded) return old.unrecorded.name === entry.name && !!node.origin?.spec?.registry;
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
  const dependents = needs.dependents.get(node)!.map(({ from, text, type }) => (
    { path: carrierOf(from).path, spec: withoutCredentials(text), type }
  ));
  const { name = node.name, version = "" } = entry;
  if (node.target) return { name, version, path, dev, link: node.target.path, dependents };
  return { name, version, path, dev, dependents };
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
