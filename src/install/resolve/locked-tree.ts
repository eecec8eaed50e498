import { declaredSpec, type Entries, type Entry } from "../../project/entry.ts";
import { isNarrower } from "../../project/overrides.ts";
import {
  below,
  isOutside,
  nameOfFolder,
  splitCarriedPath,
  splitPackagePath,
} from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { parentOf } from "../../storage/paths.ts";
import { accepts, asksFor, edgesOf, isMet } from "./edges.ts";
import {
  attach,
  attachCarried,
  type Candidate,
  carrierOf,
  detach,
  type Edge,
  isPeer,
  lookup,
  type Node,
  setEdges,
  type Tree,
} from "./graph.ts";
import type { Unlocking } from "./unlock.ts";

/** What a resolution starts from. */
export interface TreeInput {
  project: Project;
  locked: Entries;
  /** Direct dependencies to pick anew, whatever is locked, each as `<folder>/node_modules/<name>`. */
  fresh: ReadonlySet<string>;
  update?: Unlocking;
  /** `locked` is not from a lockfile, but what `node_modules` holds. */
  isFromDisk?: boolean;
  frozen?: boolean;
}

export function linkTo(target: Node): Candidate {
  return { target, entry: { ...target.entry, name: target.entry.name ?? target.name } };
}

/** Hands an edge's overrides to what it finds. Gives whether that changed the node's needs. */
export function inheritOverrides(tree: Tree, project: Project, edge: Edge, node: Node): boolean {
  if (!isNarrower(edge.scope, node.scope) || node === tree.root) return false;
  node.scope = edge.scope;
  setEdges(tree, node, edgesOf(node, project));
  return true;
}

function treeOfFolders(project: Project): Tree {
  const nodes = new Map<string, Node>();
  for (const [path, entry] of [...project.folders].sort(([a], [b]) => a.length - b.length)) {
    let above = parentOf(path);
    while (above && !nodes.has(above)) above = parentOf(above);
    nodes.set(path, {
      path,
      entry,
      name: nameOfFolder(path),
      scope: project.overrides,
      isFolder: true,
      parent: isOutside(path) ? undefined : nodes.get(above),
      children: new Map(),
      edges: new Map(),
    });
  }
  return { root: nodes.get("")!, nodes, demand: new Map(), spare: new Map() };
}

function attachLocked(tree: Tree, locked: Entries): void {
  // A parent's path is the shorter, and a link needs its target.
  const rank = ([path, { link }]: [string, { link?: boolean }]): number =>
    path.length + (link ? 1e6 : 0);
  for (const [path, entry] of [...locked].sort((a, b) => rank(a) - rank(b))) {
    const [carrierPath, folder] = splitCarriedPath(path) ?? [];
    const holder = folder && tree.nodes.get(carrierPath!);
    if (holder && !holder.target) {
      attachCarried(tree, holder, path, entry);
      addToBundle(holder, path, entry);
    }
    const [owner, name] = splitPackagePath(path) ?? [];
    const parent = name && tree.nodes.get(owner!);
    const target = entry.link && tree.nodes.get(entry.resolved!);
    if (!parent || parent.target || tree.nodes.has(path) || (entry.link && !target)) continue;
    const candidate = target ? linkTo(target) : { entry };
    const node = attach(tree, parent, name, { isLocked: true, ...candidate });
    const carrier = carrierOf(parent);
    // npm also marks what the project itself bundles, which is fetched like any other package.
    if (entry.inBundle && !carrier.isFolder && carrier.entry.bundleDependencies) {
      node.isBundled = true;
      addToBundle(parent, path, entry);
    }
  }
}

function addToBundle(parent: Node, path: string, entry: Entry): void {
  const carrier = carrierOf(parent);
  carrier.bundle ??= new Map();
  carrier.bundle.set(path.slice(carrier.path.length + 1), entry);
}

/** What the lockfile says that a folder asked for under a name. */
function recordedSpec(locked: Entries, { from, name }: Edge): unknown {
  return declaredSpec(locked.get(from.path), name);
}

/** No version tells which tag, branch or URL it came from, so a change of those must be noticed. */
function hasMoved(recorded: unknown, { spec, text, name, from }: Edge): boolean {
  const isDeclared = declaredSpec(from.entry, name) === text;
  return typeof recorded === "string" && isDeclared &&
    withoutCredentials(recorded) !== withoutCredentials(text) &&
    (/^https?:/.test(recorded) || spec?.type === "tag" || spec?.type === "git");
}

/** Whether an unmet edge was left so when the lockfile was made. */
function wasLeft(edge: Edge, { project, locked, isFromDisk, frozen }: TreeInput): boolean {
  const { from, type } = edge;
  const found = lookup(edge);
  if (isPeer(edge) && found && project.options.force) return true;
  if (from.isFolder) {
    return !!frozen && type === "optional" && !found && !!recordedSpec(locked, edge);
  }
  if (from.isBundled || edge.isBundled) return true;
  // A disk lacks what is for other platforms, and the lockfile must not.
  if (isFromDisk) return false;
  if (!found) return type === "optional";
  const isDirect = from.parent!.isFolder && from.parent!.edges.has(from.name);
  return isPeer(edge) && (!isDirect || !!frozen && type === "peerOptional");
}

/** The project's folders, with as much of the locked tree as they still ask for. */
export function loadLockedTree(start: TreeInput): Tree {
  const { project, locked, fresh } = start;
  const tree = treeOfFolders(project);
  const folders = [...tree.nodes.values()];
  attachLocked(tree, locked);
  for (const node of tree.nodes.values()) setEdges(tree, node, edgesOf(node, project));
  const outdated = new Set<Node>();
  for (const edge of folders.flatMap((folder) => [...folder.edges.values()])) {
    const path = below(edge.from.path, `node_modules/${edge.name}`);
    const isLink = edge.spec?.type === "directory" && !edge.isPacked;
    edge.isFresh = fresh.has(path) && !isLink || hasMoved(recordedSpec(locked, edge), edge);
    const node = tree.nodes.get(path);
    if (node && (edge.isFresh || !accepts(edge, node))) outdated.add(node);
  }

  const reached = new Set([tree.root]);
  for (const node of reached) {
    for (const child of node.children.values()) if (child.isBundled) reached.add(child);
    if (node.target) reached.add(node.target);
    for (const folder of node.carried ?? []) reached.add(folder);
    for (const edge of node.edges.values()) {
      const wasMet = isMet(edge);
      edge.isWaived = !wasMet && wasLeft(edge, start);
      const found = lookup(edge);
      if (!found || outdated.has(found) || !(edge.isWaived || wasMet)) continue;
      // An address says more about where to get a package than a range does.
      if ((!found.origin || !edge.spec?.registry) && asksFor(edge, found)) found.origin = edge;
      if (inheritOverrides(tree, project, edge, found.target ?? found)) {
        reached.delete(found.target ?? found);
      }
      reached.add(found.target ?? found).add(found);
    }
  }
  for (const node of tree.nodes.values()) {
    // A lockfile cannot slip in a package or a source that nobody names.
    const isNamed = node.origin || node.isBundled;
    if (!node.isFolder && !(reached.has(node) && isNamed)) detach(tree, node);
  }
  return tree;
}
