import type { LadingError } from "../../base/errors.ts";
import type { Entries, Entry } from "../../project/entry.ts";
import type { Override } from "../../project/overrides.ts";
import { below, nameOfFolder } from "../../project/paths.ts";
import type { Spec } from "../../specifier/spec.ts";
import type { Dependent } from "../report-types.ts";

/** A package that may be put somewhere. */
export interface Candidate {
  entry: Entry;
  /** The need that asked for this very package, and says where to get it. */
  origin?: Edge;
  /** The packages and linked folders inside its tarball, by their paths in it. */
  bundle?: Entries;
  /** Where it leads, if it is a link. */
  target?: Node;
  /** It comes from the lockfile. */
  isLocked?: boolean;
}

/** A package in a `node_modules`, or a folder of the project's own. */
export interface Node extends Candidate {
  /** The name that it is required by. */
  name: string;
  path: string;
  /** Where Node looks next for what it does not find in `children`. */
  parent?: Node;
  children: Map<string, Node>;
  edges: Map<string, Edge>;
  /** The overrides that apply to its needs. */
  scope: Override;
  /** The project, a workspace, or what a `file:` specifier links to. */
  isFolder?: boolean;
  /** It arrives inside the tarball of a package above it. */
  isBundled?: boolean;
  /** A bundled folder in no `node_modules`, which its package names by a `file:` specifier. */
  isCarried?: boolean;
  /** The nodes of that kind inside it. */
  carried?: Node[];
  /** It has been taken out of the tree. */
  isGone?: boolean;
}

/** One package's need of another. */
export interface Edge {
  from: Node;
  name: string;
  type: Dependent["type"];
  /** The specifier, after overrides. */
  text: string;
  /** For an alias, the package behind it. Absent where `error` says why. */
  spec?: Spec;
  /** Other versions that will do where they are there already, from `acceptDependencies`. */
  accepted?: Spec;
  /** The folder or tarball that it names, from the project. */
  local?: string;
  /** That folder is packed and installed, not linked. */
  isPacked?: boolean;
  /** The overrides that apply below it. */
  scope: Override;
  /** Why it cannot be met. */
  error?: LadingError;
  /** Its package says that it brings this one along in its tarball. */
  isBundled?: boolean;
  /** It stays as it is, met or not. */
  isWaived?: boolean;
  /** No locked version will do: it was just asked for. */
  isFresh?: boolean;
  /** It must be met below this node, where its peers found no room. */
  barred?: Node;
}

export interface Tree {
  root: Node;
  /** Every node, by its path. */
  nodes: Map<string, Node>;
  /** Every edge of those nodes, by the name that it asks for. */
  demand: Map<string, Set<Edge>>;
  /** What has lost its place, by name. It is used again before anything is fetched. */
  spare: Map<string, Candidate[]>;
}

/** Every edge tries every spare of its name. No real tree has so many versions of one. */
const MAX_SPARES = 100;

export function isPeer(edge: Edge | undefined): boolean {
  return edge?.type === "peer" || edge?.type === "peerOptional";
}

export function isOptional(edge: Edge): boolean {
  return edge.type === "optional" || edge.type === "peerOptional";
}

/** The package whose tarball a node arrives in: itself, unless it is bundled. */
export function carrierOf(node: Node): Node {
  return node.isBundled ? carrierOf(node.parent!) : node;
}

/** What `require(name)` finds from a node. */
export function lookup({ from, name }: Pick<Edge, "from" | "name">): Node | undefined {
  for (let level: Node | undefined = from; level; level = level.parent) {
    const found = level.children.get(name);
    if (found) return found;
  }
}

/** The deepest node whose `node_modules` may meet an edge. A peer belongs beside its dependent. */
export function homeOf({ from, name }: Edge): Node {
  let home = from;
  while (!canHold(home, name)) home = home.parent!;
  return home;
}

export function canHold(level: Node, name: string): boolean {
  return level.isFolder || !level.isBundled && !isPeer(level.edges.get(name));
}

export function setEdges(tree: Tree, node: Node, edges: Map<string, Edge>): void {
  for (const edge of node.edges.values()) tree.demand.get(edge.name)!.delete(edge);
  node.edges = edges;
  for (const edge of edges.values()) {
    tree.demand.set(edge.name, (tree.demand.get(edge.name) ?? new Set()).add(edge));
  }
}

/** Puts a package, as yet without edges, in a node's `node_modules`. */
export function attach(tree: Tree, parent: Node, name: string, candidate: Candidate): Node {
  const { entry, origin, bundle, target, isLocked } = candidate;
  const path = below(parent.path, `node_modules/${name}`);
  const node: Node = {
    entry,
    origin,
    bundle,
    target,
    isLocked,
    name,
    path,
    parent,
    scope: origin?.scope ?? parent.scope,
    children: new Map(),
    edges: new Map(),
  };
  parent.children.set(name, node);
  tree.nodes.set(path, node);
  return node;
}

/** Adds a folder that a package carries, as yet without edges. */
export function attachCarried(tree: Tree, carrier: Node, path: string, entry: Entry): Node {
  const node: Node = {
    entry,
    path,
    name: nameOfFolder(path),
    parent: carrier,
    scope: carrier.scope,
    isBundled: true,
    isCarried: true,
    children: new Map(),
    edges: new Map(),
  };
  carrier.carried = [...carrier.carried ?? [], node];
  tree.nodes.set(path, node);
  return node;
}

/** Takes a node out, with all below it. */
export function detach(tree: Tree, node: Node, keepAsSpare = true): void {
  for (const child of node.children.values()) detach(tree, child);
  for (const folder of node.carried ?? []) detach(tree, folder);
  if (!node.isCarried) node.parent!.children.delete(node.name);
  node.isGone = true;
  tree.nodes.delete(node.path);
  setEdges(tree, node, new Map());
  if (!keepAsSpare || node.isBundled || node.target) return;
  const spares = tree.spare.get(node.name) ?? [];
  const { version, resolved } = node.entry;
  const isKnown = spares.some(({ entry }) =>
    entry.version === version && entry.resolved === resolved
  );
  if (!isKnown && spares.length < MAX_SPARES) tree.spare.set(node.name, [...spares, node]);
}

/** The edges that find, or would find, `name` in one node's `node_modules`. */
export function edgesInto(tree: Tree, level: Node, name: string): Edge[] {
  const demand = tree.demand.get(name) ?? new Set();
  // Whichever is shorter: all who want a rare name, or all below a package.
  if (level.isFolder || demand.size < 32) {
    return [...demand].filter(({ from }) => {
      let node: Node | undefined = from;
      while (node && node !== level && !node.children.has(name)) node = node.parent;
      return node === level;
    });
  }
  const nodes = [level];
  for (const { children, carried = [] } of nodes) {
    nodes.push(...carried);
    for (const child of children.values()) if (!child.children.has(name)) nodes.push(child);
  }
  return nodes.flatMap((node) => node.edges.get(name) ?? []);
}
