// From a tree to the folders and links that it takes, and how those differ from what is there.
import { LadingError } from "../../base/errors.ts";
import { addTo } from "../../base/maps.ts";
import { compareNames } from "../../project/compare-names.ts";
import type { Entry } from "../../project/entry.ts";
import type { Installed } from "../../project/installed.ts";
import { splitPackagePath } from "../../project/paths.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { relativePath } from "../../specifier/relative-path.ts";
import { parentOf } from "../../storage/paths.ts";
import type { TreePackage } from "../report-types.ts";
import { chainTo } from "../resolve/explain.ts";
import { carrierOf, type Node } from "../resolve/graph.ts";
import type { ResolvedTree } from "../resolve/resolved-tree.ts";

/** A folder in a `node_modules` that is filled from one tarball, or a link. */
export interface Placement {
  path: string;
  node: Node;
  /** What identifies its content. */
  entry: Entry;
  /** Where the link points, from its own folder. */
  link?: string;
  /** Where there are no links: the package whose tarball holds the files, and their folder in it. */
  copyOf?: { carrier: Node; folder: string };
}

/** The placements of a tree, in npm's order. Without links, a linked folder is copied. */
export function placementsOf(
  { root, dependents }: ResolvedTree,
  hasLinks: boolean,
): Map<string, Placement> {
  const placements: Placement[] = [];

  function add(node: Node, path: string, copying: Node[]): void {
    const { target } = node;
    if (!dependents.has(node)) return;
    const placement: Placement = { path, node, entry: { ...node.entry } };
    if (!node.isBundled) placements.push(placement);
    if (target && hasLinks) {
      placement.link = relativePath(parentOf(path), target.path) || ".";
      return;
    }
    if (target?.isCarried) {
      const carrier = carrierOf(target);
      placement.copyOf = { carrier, folder: target.path.slice(carrier.path.length + 1) };
      placement.entry.integrity = carrier.entry.integrity;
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
    placements.sort((a, b) => compareNames(a.path, b.path)).map((
      placement,
    ) => [placement.path, placement]),
  );
}

/** Whether what is in place is what a placement asks for. */
export function isInPlace(
  { node, entry, link }: Omit<Placement, "path">,
  old?: Installed,
): boolean {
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

export function packageOf(
  { path, node, entry }: Placement,
  graph: ResolvedTree,
  dev: boolean,
): TreePackage {
  const dependents = graph.dependents.get(node)!.map(({ from, text, type }) => (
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
  for (const copy of copies) addTo(groups, contentKey(copy.entry), copy);
  return groups;
}
