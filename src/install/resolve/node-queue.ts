import { compareNames } from "../../project/compare-names.ts";
import type { Node } from "./graph.ts";

/**
 * The nodes whose edges are still to be checked, in npm's order, so that both tools hoist the same
 * versions: the shallowest first, then by path. Folders that links lead to wait until all else is done.
 */
export class NodeQueue {
  /** For each depth, its nodes, sorted backwards. */
  readonly #levels: Node[][] = [];
  readonly #queued = new Set<Node>();
  #deferred: Node[] = [];

  add(node: Node): void {
    if (this.#queued.has(node)) return;
    this.#queued.add(node);
    let depth = 0;
    for (let above = node; !above.isFolder; above = above.parent!) depth++;
    this.#levels[depth] ??= [];
    insertSorted(this.#levels[depth], node);
  }

  addLast(folder: Node): void {
    this.#deferred.push(folder);
  }

  take(): Node | undefined {
    if (this.#queued.size === 0) {
      for (const folder of this.#deferred) this.add(folder);
      this.#deferred = [];
    }
    const node = this.#levels.find((nodes) => nodes?.length)?.pop();
    if (node) this.#queued.delete(node);
    return node;
  }
}

function insertSorted(nodes: Node[], node: Node): void {
  let low = 0;
  let high = nodes.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareNames(nodes[middle].path, node.path) > 0) low = middle + 1;
    else high = middle;
  }
  nodes.splice(low, 0, node);
}
