import { LadingError } from "../../base/errors.ts";
import { limitError } from "../../base/limits.ts";
import { MAX_PATH_LENGTH } from "../../project/lockfiles/npm.ts";
import { below, splitCarriedPath, splitPackagePath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import {
  type CandidateFinder,
  createCandidateFinder,
  isUnavailable,
  type PackageProvider,
} from "./candidates.ts";
import { mayHoldOthers } from "./edge-specifier.ts";
import { accepts, edgesOf, isMet } from "./edges.ts";
import { chainTo, conflict, withChain } from "./explain.ts";
import {
  attach,
  attachCarried,
  type Candidate,
  detach,
  type Edge,
  edgesInto,
  homeOf,
  isPeer,
  lookup,
  type Node,
  setEdges,
  type Tree,
} from "./graph.ts";
import { inheritOverrides, linkTo } from "./locked-tree.ts";
import { NodeQueue } from "./node-queue.ts";
import { claimsOn, findLevel, isProjectsOwn, movableGroup, type PeerGroup } from "./place.ts";

interface Resolution {
  tree: Tree;
  project: Project;
  provider: PackageProvider;
  finder: CandidateFinder;
  /** The most packages that the tree may have. */
  limit: number;
  queue: NodeQueue;
  /** Edges that wait for a peer to be placed first. */
  waiting: Set<Edge>;
  moves: number;
}

/** Past this, peers are chasing each other in a circle. */
const MOVES_PER_PACKAGE = 20;

/**
 * Grows a tree until every edge is met, waived, or has an `error`. Packages are placed one at a
 * time in a fixed order, so the result depends on what the provider says, never on when.
 * @throws {LadingError} `ERESOLVE`, `ELIMIT`, or a failure of the provider.
 */
export async function resolveTree(
  tree: Tree,
  project: Project,
  provider: PackageProvider,
  limit: number,
): Promise<void> {
  if (isComplete(tree, project)) return;
  const finder = createCandidateFinder(tree, project, provider, limit);
  const seen = new Set([tree.root]);
  for (const node of tree.nodes.values()) {
    if ([...node.edges.values()].some(({ isFresh }) => isFresh)) seen.add(node);
  }
  const queue = new NodeQueue();
  for (const node of seen) queue.add(node);
  const work: Resolution = {
    tree,
    project,
    provider,
    finder,
    limit,
    queue,
    waiting: new Set(),
    moves: 0,
  };
  for (const node of tree.nodes.values()) finder.prefetch(node.edges.values());
  for (let node = queue.take(); node; node = queue.take()) {
    for (const edge of node.edges.values()) {
      await resolveEdge(work, edge);
      const found = !node.isGone && lookup(edge);
      const next = found && (found.target ?? found);
      if (!next) continue;
      const hasNewEdges = inheritOverrides(tree, project, edge, next);
      if (seen.has(next) && !hasNewEdges) continue;
      seen.add(next);
      if (next.isFolder) queue.addLast(next);
      else queue.add(next);
    }
  }
}

/** Overrides are handed down on the way through the tree, so with them it is always walked. */
function isComplete({ nodes }: Tree, { overrides }: Project): boolean {
  return overrides.rules.size === 0 &&
    [...nodes.values()].every(({ edges }) => ![...edges.values()].some(isOpen));
}

function isOpen(edge: Edge): boolean {
  return edge.from.edges.get(edge.name) === edge && !edge.isWaived && !isMet(edge);
}

async function resolveEdge(work: Resolution, edge: Edge): Promise<void> {
  if (!isOpen(edge) || edge.error || work.waiting.has(edge)) return;
  const home = homeOf(edge);
  // Where the package above depends on the peer too, its range picks the version.
  const choosers = isPeer(edge) ? [home.edges.get(edge.name) ?? edge, edge] : [edge];
  const candidate = await choose(work, choosers, [edge]);
  if (!candidate) return;
  const peers = work.finder.edgesFor(candidate, edge).filter(isPeer);
  work.waiting.add(edge);
  for (const { name } of peers) {
    if (edge.from.edges.has(name)) await resolveEdge(work, edge.from.edges.get(name)!);
  }
  work.waiting.delete(edge);
  if (!isOpen(edge)) return;
  const level = findLevel(work.tree, edge, candidate, peers, work.project.options);
  // A package's own dependency always gets its place. Whoever loses theirs looks for another.
  if (level || !isPeer(edge) || edge.from === home) {
    await place(work, level ?? home, edge, candidate);
  } else await placePeer(work, home, edge, candidate);
}

/** The first package that one of `choosers` picks and all of `judges` accept. */
async function choose(
  { finder }: Resolution,
  choosers: Edge[],
  judges: Edge[],
): Promise<Candidate | undefined> {
  for (const edge of new Set(choosers)) {
    try {
      const found = await finder.find(edge);
      if (judges.every((judge) => judge === edge || accepts(judge, found))) return found;
    } catch (error) {
      if (!(error instanceof LadingError)) throw error;
      if (error !== edge.error && !isUnavailable(error)) throw withChain(error, edge);
      edge.error = error;
    }
  }
}

/** Makes room for a peer whose place is taken. */
async function placePeer(
  work: Resolution,
  home: Node,
  edge: Edge,
  candidate: Candidate,
): Promise<void> {
  const { tree } = work;
  const group = movableGroup(tree, home, edge);
  if (group) return moveDown(work, home, edge, group);
  const claims = claimsOn(tree, home, edge.name)
    .filter((claim) => homeOf(claim) === home && !movableGroup(tree, home, claim));
  const rivals = claims.filter((claim) => !accepts(claim, candidate));
  const common = rivals.length ? await choose(work, rivals, [edge, ...claims]) : candidate;
  if (common) return await place(work, home, edge, common);
  // A locked package that is only here as somebody's peer may have a release that fits.
  const stale = [edge, ...rivals].map(({ from }) => from)
    .find((node) => node.isLocked && node.parent === home && !home.edges.has(node.name));
  if (stale) return requeue(work, edge, [edge, ...evict(tree, stale, false)]);
  const { force, strictPeerDeps } = work.project.options;
  if (strictPeerDeps && !force) throw conflict(edge, rivals);
  // As with npm, the side that the project did not ask for gives way, with a warning.
  if (home.isFolder && isProjectsOwn(tree, edge)) {
    if (!rivals.some((rival) => isProjectsOwn(tree, rival))) {
      for (const rival of rivals) rival.isWaived = true;
      return await place(work, home, edge, candidate);
    }
    if (!force) throw conflict(edge, rivals);
  }
  edge.isWaived = true;
}

function evict(tree: Tree, node: Node, keepAsSpare = true): Edge[] {
  const dependents = edgesInto(tree, node.parent!, node.name);
  detach(tree, node, keepAsSpare);
  return dependents;
}

function moveDown(work: Resolution, level: Node, cause: Edge, group: PeerGroup): void {
  for (const member of group.members) detach(work.tree, member);
  for (const entrance of group.entrances) entrance.barred = level;
  requeue(work, cause, group.entrances);
}

function requeue(work: Resolution, cause: Edge, edges: Edge[]): void {
  work.moves++;
  if (work.moves > (work.tree.nodes.size + 10) * MOVES_PER_PACKAGE) throw conflict(cause, edges);
  for (const { from } of edges) work.queue.add(from);
}

async function place(
  work: Resolution,
  level: Node,
  edge: Edge,
  candidate: Candidate,
): Promise<void> {
  const { tree, project, provider } = work;
  const { name } = edge;
  const twin = candidate.target ? undefined : findTwin(level, name, candidate);
  if (twin) candidate = { ...linkTo(twin), origin: edge };
  else if (mayHoldOthers(candidate.entry) && !candidate.isLocked && !candidate.target) {
    candidate.bundle ??= await provider.bundled(candidate);
  }
  const affected = edgesInto(tree, level, name);
  if (level.children.has(name)) detach(tree, level.children.get(name)!);
  const node = attach(tree, level, name, candidate);
  setEdges(tree, node, edgesOf(node, project));
  attachBundle(tree, project, node);
  if (tree.nodes.size - project.folders.size > work.limit) {
    throw limitError(`The tree, at ${chainTo(node)},`, "packages", work.limit);
  }
  if (node.path.length > MAX_PATH_LENGTH) {
    throw new LadingError("ELIMIT", `The packages nest without end, at ${chainTo(node)}`);
  }
  const displaced = affected.filter((other) => other !== edge && isOpen(other));
  if (displaced.length > 0) requeue(work, edge, displaced);
  work.queue.add(node);
  work.finder.prefetch(node.edges.values());
  provider.placed?.(node);
  for (const peer of node.edges.values()) if (isPeer(peer)) await resolveEdge(work, peer);
}

function attachBundle(tree: Tree, project: Project, carrier: Node): void {
  for (const [inner, entry] of carrier.bundle ?? []) {
    const path = below(carrier.path, inner);
    const [owner, name] = splitPackagePath(path) ?? splitCarriedPath(path)!;
    const parent = tree.nodes.get(owner)!;
    const node = splitCarriedPath(path)
      ? attachCarried(tree, parent, path, entry)
      : attach(tree, parent, name, { entry });
    node.isBundled = true;
    setEdges(tree, node, edgesOf(node, project));
  }
}

/** The same package further up. A copy below it would need the same copies again, for ever. */
function findTwin(level: Node, name: string, { entry }: Candidate): Node | undefined {
  for (let node = level; !node.isFolder; node = node.parent!) {
    const { version, resolved, integrity } = node.entry;
    const isSame = version === entry.version &&
      (integrity ? integrity === entry.integrity : resolved === entry.resolved);
    if (node.name === name && isSame) return node;
  }
}
