// What `update` takes out of the locked tree, so that it is picked anew.
import { detach, lookup, type Node, type Tree } from "./graph.ts";

export interface Unlocking {
  /** The packages to update, by their own names or their aliases. None means all. */
  names: string[];
  /** The folders whose dependencies are meant, where not all are. */
  chosen: Set<string> | undefined;
}

/** Takes out every copy of the packages, and gives the names that nothing answered to. */
export function unlock(tree: Tree, { names, chosen }: Unlocking): string[] {
  const reached = new Set([...chosen ?? [""]].map((folder) => tree.nodes.get(folder)!));
  for (const node of reached) {
    for (const edge of node.edges.values()) {
      const found = chosen && edge.type === "workspace" ? undefined : lookup(edge);
      if (found) reached.add(found).add(found.target ?? found);
    }
  }
  const namesOf = (node: Node): string[] => [node.name, node.entry.name ?? node.name];
  const unlocked = [...reached].filter((node) =>
    !node.isFolder && !node.target && !node.isBundled &&
    (names.length === 0 || namesOf(node).some((name) => names.includes(name)))
  );
  for (const node of unlocked) if (!node.isGone) detach(tree, node);
  // What is nested in them keeps its locked version, as a spare. They themselves must not.
  for (const { name } of unlocked) tree.spare.delete(name);
  const known = new Set([...tree.demand.keys(), ...[...reached].flatMap(namesOf)]);
  return names.filter((name) => !known.has(name));
}
