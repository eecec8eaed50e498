// Who needs what, in a tree that has been resolved.
import type { LadingError } from "../../base/errors.ts";
import { isMet } from "./edges.ts";
import { withChain } from "./explain.ts";
import { type Edge, isOptional, isPeer, lookup, type Node, type Tree } from "./graph.ts";

type Flag = "dev" | "optional" | "devOptional" | "peer";

/** The part of a tree that the project needs. */
export interface ResolvedTree {
  root: Node;
  /** What each edge finds, where that will do. */
  found: Map<Edge, Node>;
  /** Every node that is needed, with the edges that find it. */
  dependents: Map<Node, Edge[]>;
  /** The optional packages that need what cannot be had. They are locked, but not installed. */
  failures?: Map<Node, Failure>;
  /** The nodes that `withoutFailed` has left out. */
  skipped?: Map<Node, Failure>;
}

/** Why a node cannot be installed, and the edge to name in the message. */
export type Failure = [error: LadingError, edge: Edge];

/**
 * The nodes that the project reaches by the edges that pass `follow`.
 * @param comesAlong whether a bundled package is reached with the one above it, edge or no edge.
 */
function reach(
  { root, found }: Pick<ResolvedTree, "root" | "found">,
  follow: (edge: Edge, to: Node) => boolean,
  comesAlong: (bundled: Node) => boolean = () => true,
): Set<Node> {
  const reached = new Set([root]);
  for (const node of reached) {
    if (node.target) reached.add(node.target);
    for (const child of node.children.values()) {
      if (child.isBundled && comesAlong(child)) reached.add(child);
    }
    for (const edge of node.edges.values()) {
      const to = found.get(edge);
      if (to && follow(edge, to)) reached.add(to);
    }
  }
  return reached;
}

/** An optional peer alone keeps nothing in the tree, unless that hides another version from it. */
function narrow(
  graph: Pick<ResolvedTree, "root" | "found">,
  keep: (node: Node) => boolean,
): ResolvedTree {
  let nodes = new Set<Node | undefined>();
  const follow = (edge: Edge, to: Node): boolean => {
    const from = to.parent?.parent;
    return keep(to) &&
      (edge.type !== "peerOptional" || nodes.has(from && lookup({ ...edge, from })));
  };
  let lastSize: number;
  do {
    lastSize = nodes.size;
    nodes = reach(graph, follow);
  } while (nodes.size > lastSize);
  const dependents = new Map<Node, Edge[]>();
  for (const node of nodes) dependents.set(node!, []);
  const found = new Map<Edge, Node>();
  graph.found.forEach((to, edge) => {
    if (!nodes.has(edge.from) || !nodes.has(to)) return;
    found.set(edge, to);
    dependents.get(to)!.push(edge);
  });
  return { root: graph.root, found, dependents };
}

export function resolvedTreeOf({ root, nodes }: Tree): ResolvedTree {
  const found = new Map<Edge, Node>();
  for (const node of nodes.values()) {
    for (const edge of node.edges.values()) {
      const to = lookup(edge);
      if (to && (edge.isWaived || isMet(edge))) found.set(edge, to);
    }
  }
  return narrow({ root, found }, () => true);
}

/**
 * Leaves out the nodes that have failed, and whatever cannot do without them.
 * @throws {LadingError} the failure, where the project itself cannot do without.
 */
export function withoutFailed(graph: ResolvedTree, failures: Map<Node, Failure>): ResolvedTree {
  if (failures.size === 0) return graph;
  const failed = new Map(failures);
  for (const [node, failure] of failed) {
    if (node.isFolder) throw withChain(...failure);
    for (const edge of graph.dependents.get(node) ?? []) {
      if (!isOptional(edge) && !failed.has(edge.from)) failed.set(edge.from, failure);
    }
  }
  const skipped = new Map([...graph.skipped ?? [], ...failed]);
  return { ...narrow(graph, (node) => !failed.has(node)), skipped };
}

type FlagsOfNode = (node: Node) => Partial<Record<Flag, true>>;

/** Most steps of an install ask, and a resolved tree does not change. */
const knownFlags = /* @__PURE__ */ new WeakMap<ResolvedTree, FlagsOfNode>();

/** npm's marks: a node has one where every way to it leads over an edge of that kind. */
export function flagsOf(graph: ResolvedTree): FlagsOfNode {
  if (!knownFlags.has(graph)) knownFlags.set(graph, findFlags(graph));
  return knownFlags.get(graph)!;
}

function findFlags(graph: ResolvedTree): FlagsOfNode {
  const isDev = (edge: Edge): boolean => edge.type === "dev";
  const [prod, both, unpeered] = [
    isDev,
    (edge: Edge) => isDev(edge) || isOptional(edge),
    isPeer,
  ].map((isKind) => reach(graph, (edge) => !isKind(edge)));
  const isUnasked = (node: Node): boolean => !graph.dependents.get(node)?.length;
  const required = reach(graph, (edge) => !isOptional(edge), isUnasked);
  return (node) => {
    const flags: Partial<Record<Flag, true>> = {};
    if (!prod.has(node)) flags.dev = true;
    if (!required.has(node)) flags.optional = true;
    if (!both.has(node) && !flags.dev && !flags.optional) flags.devOptional = true;
    if (!unpeered.has(node)) flags.peer = true;
    return flags;
  };
}

/** Keeps only what some of the project's own edges lead to. */
export function reachedBy(graph: ResolvedTree, isChosen: (edge: Edge) => boolean): ResolvedTree {
  const found = [...graph.found].filter(([edge]) => edge.from !== graph.root || isChosen(edge));
  return narrow({ root: graph.root, found: new Map(found) }, () => true);
}

/** Leaves out the kinds of dependency that `omit` names. */
export function withoutOmitted(graph: ResolvedTree, omit: readonly string[]): ResolvedTree {
  if (omit.length === 0) return graph;
  const flags = flagsOf(graph);
  const isOmitted = (flag: string): boolean =>
    flag === "devOptional" ? isOmitted("dev") && isOmitted("optional") : omit.includes(flag);
  return narrow(graph, (node) => !Object.keys(flags(node)).some(isOmitted));
}
