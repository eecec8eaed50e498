import { compareVersions, parseVersion } from "../../semver/version.ts";
import { accepts, isMet } from "./edges.ts";
import {
  type Candidate,
  canHold,
  type Edge,
  edgesInto,
  homeOf,
  isPeer,
  lookup,
  type Node,
  type Tree,
} from "./graph.ts";
import type { TreeOptions } from "../../project/options.ts";

/** The edges that have a say in what one `node_modules` holds under a name. */
export function claimsOn(tree: Tree, level: Node, name: string): Edge[] {
  return edgesInto(tree, level, name)
    .filter((edge) => !edge.isWaived && !edge.error && (edge.from === level || isMet(edge)));
}

/**
 * The highest node that can take a package for an edge with no harm to any other edge.
 * @param peers the package's own peer edges.
 */
export function findLevel(
  tree: Tree,
  edge: Edge,
  candidate: Candidate,
  peers: Edge[],
  { installStrategy, preferDedupe }: TreeOptions,
): Node | undefined {
  const { name } = edge;
  let best: Node | undefined;
  for (let level: Node | undefined = homeOf(edge); level; level = level.parent) {
    if (level === edge.barred) break;
    if (!canHold(level, name) && !level.children.has(name)) continue;
    if (claimsOn(tree, level, name).some((claim) => !accepts(claim, candidate))) break;
    const present = level.children.get(name);
    if (present) return mayReplace(present, candidate, peers, preferDedupe) ? level : best;
    best = level;
    if (installStrategy === "nested") break;
    if (installStrategy === "shallow" && level.parent === tree.root) break;
    // Higher up, the package would find another copy of this peer than its dependent does.
    const { children } = level;
    if (peers.some((peer) => children.has(peer.name) && accepts(peer, children.get(peer.name)!))) {
      break;
    }
  }
  return best;
}

/** As in npm, a newer version takes the place of an older one where everybody accepts it. */
function mayReplace(
  present: Node,
  { entry, origin }: Candidate,
  peers: Edge[],
  mayBeOlder = false,
): boolean {
  const isRelease = origin?.spec?.registry && present.origin?.spec?.registry;
  if (!isRelease || present.target || present.entry.name !== entry.name) return false;
  const [ours, theirs] = [entry, present.entry].map(({ version }) => parseVersion(version, true));
  if (!ours || !theirs || !mayBeOlder && compareVersions(ours, theirs) <= 0) return false;
  return peers.every((peer) => {
    const host = lookup({ from: present.parent!, name: peer.name });
    return !host || accepts(peer, host);
  });
}

/** Whether the project itself asks for an edge's package, directly or through peers alone. */
export function isProjectsOwn(tree: Tree, edge: Edge): boolean {
  const chain = new Set([edge]);
  for (const link of chain) {
    const { from } = link;
    if (from.isFolder) return true;
    if (!isPeer(link) || from.isBundled) continue;
    for (const above of edgesInto(tree, from.parent!, from.name)) chain.add(above);
  }
  return false;
}

/** Packages that are tied together as peers, and the edges that lead to them from elsewhere. */
export interface PeerGroup {
  members: Set<Node>;
  entrances: Edge[];
}

/**
 * What has to move down from `level` for a peer edge to stop mattering there.
 * Nothing can, where `level` itself needs one of the group.
 */
export function movableGroup(tree: Tree, level: Node, { from }: Edge): PeerGroup | undefined {
  if (from === level || from.isBundled) return undefined;
  let top = from;
  while (top.parent !== level) top = top.parent!;
  const group: PeerGroup = { members: new Set([top]), entrances: [] };
  for (const member of group.members) {
    for (const edge of edgesInto(tree, level, member.name)) {
      if (edge.from === level) return undefined;
      if (isPeer(edge) && edge.from.parent === level && !edge.from.isFolder) {
        group.members.add(edge.from);
      } else group.entrances.push(edge);
    }
  }
  return group;
}
