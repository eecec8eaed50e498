import { accepts, isMet } from "./edges.ts";
import {
  type Candidate,
  canHold,
  type Edge,
  edgesInto,
  homeOf,
  isPeer,
  type Node,
  type Tree,
} from "./graph.ts";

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
): Node | undefined {
  const { name } = edge;
  let best: Node | undefined;
  for (let level: Node | undefined = homeOf(edge); level; level = level.parent) {
    if (level === edge.barred || level.children.has(name)) break;
    if (!canHold(level, name)) continue;
    if (claimsOn(tree, level, name).some((claim) => !accepts(claim, candidate))) break;
    best = level;
    // Higher up, a plug-in would find another copy of its host than its dependent does.
    const { children } = level;
    if (peers.some((peer) => children.has(peer.name) && accepts(peer, children.get(peer.name)!))) {
      break;
    }
  }
  return best;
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
