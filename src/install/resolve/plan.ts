// From a project and its lockfile to the tree that it should have.
import { LadingError } from "../../base/errors.ts";
import { asObject } from "../../base/json.ts";
import { limitError } from "../../base/limits.ts";
import { declaredSpec, DEPENDENCY_FIELDS } from "../../project/entry.ts";
import { omittedKinds } from "../../project/options.ts";
import type { PackageProvider } from "./candidates.ts";
import { isMet } from "./edges.ts";
import { conflict, describe, labelOf, outOfStep, withChain } from "./explain.ts";
import { isOptional, isPeer, lookup, type Node, type Tree } from "./graph.ts";
import { resolveTree } from "./grow-tree.ts";
import { loadLockedTree, type TreeInput } from "./locked-tree.ts";
import { engineFault, findPlatformError, type PlatformOptions } from "./platform.ts";
import {
  type Failure,
  flagsOf,
  type ResolvedTree,
  resolvedTreeOf,
  withoutFailed,
  withoutOmitted,
} from "./resolved-tree.ts";
import { unlock } from "./unlock.ts";

type Warn = (code: string, message: string) => void;

function checkInStep(tree: Tree, { project, locked }: TreeInput): void {
  const faults: string[] = [];
  const graph = resolvedTreeOf(tree);
  const flags = flagsOf(graph);
  for (const node of graph.dependents.keys()) {
    for (const edge of node.edges.values()) {
      if (edge.isWaived || isMet(edge)) continue;
      if (!node.isFolder && flags(node).optional) {
        edge.error ??= new LadingError("ETARGET", `No fitting ${edge.name} is locked`);
        continue;
      }
      if (edge.error) throw withChain(edge.error, edge);
      const found = lookup(edge);
      faults.push(
        `${describe(edge)}, and ${found ? `gets ${labelOf(found)}` : "none such is locked"}`,
      );
    }
  }
  for (const [path, entry] of project.folders) {
    if (tree.nodes.get(path)!.parent === undefined && path) continue;
    for (const field of Object.values(DEPENDENCY_FIELDS)) {
      for (const name of Object.keys(asObject(locked.get(path)?.[field]))) {
        if (declaredSpec(entry, name) === undefined) faults.push(`${name} is no longer wanted`);
      }
    }
  }
  if (faults.length > 0) throw outOfStep(faults);
}

/** The tree for every platform, which is what a lockfile records. */
export async function planTree(
  start: TreeInput,
  provider: PackageProvider,
  limit: number,
  warn: Warn,
): Promise<ResolvedTree> {
  if (start.locked.size - start.project.folders.size > limit) {
    throw limitError("The lockfile", "packages", limit);
  }
  const tree = loadLockedTree(start);
  for (const name of start.update ? unlock(tree, start.update) : []) {
    warn("NOTADEPENDENCY", `Nothing in the project needs ${name}`);
  }
  if (start.frozen) checkInStep(tree, start);
  else await resolveTree(tree, start.project, provider, limit);

  const graph = resolvedTreeOf(tree);
  const failures = new Map<Node, Failure>();
  for (const node of graph.dependents.keys()) {
    for (const edge of node.edges.values()) {
      if (isMet(edge)) continue;
      const found = lookup(edge);
      if (edge.error && !edge.isWaived) {
        if (isOptional(edge)) warn("OPTIONALSKIPPED", withChain(edge.error, edge).message);
        else failures.set(node, [edge.error, edge]);
      } else if (!edge.isWaived) throw conflict(edge, [found?.origin ?? edge]);
      else if (found && isPeer(edge)) {
        const { strictPeerDeps, force } = start.project.options;
        if (strictPeerDeps && !force) throw conflict(edge, [found.origin ?? edge]);
        warn("PEERCONFLICT", `${describe(edge)}, but gets ${labelOf(found)}`);
      }
    }
  }
  // This throws for a package that the project cannot do without.
  skipFailed(graph, failures, warn);
  return { ...graph, failures };
}

/** Leaves out optional packages that cannot be had, and says so. */
export function skipFailed(
  graph: ResolvedTree,
  failures: Map<Node, Failure>,
  warn: Warn,
): ResolvedTree {
  const rest = withoutFailed(graph, failures);
  for (const failure of failures.values()) warn("OPTIONALSKIPPED", withChain(...failure).message);
  return rest;
}

export function failureOf(graph: ResolvedTree, node: Node, error: LadingError): Failure {
  return [error, graph.dependents.get(node)?.[0] ?? node.origin!];
}

/** The part of a tree that is installed here, by `omit` and the platform. */
export function selectTree(
  whole: ResolvedTree,
  options: PlatformOptions,
  warn?: Warn,
): ResolvedTree {
  const flags = flagsOf(whole);
  const graph = withoutOmitted(whole, omittedKinds(options));
  const failures = new Map(whole.failures);
  for (const node of graph.dependents.keys()) {
    if (node.target || node.isBundled) continue;
    const isOptional = !!flags(node).optional;
    const fault = findPlatformError(node, isOptional, options);
    if (fault && node.isFolder && !isOptional) throw fault;
    const places = node.isFolder ? linksTo(graph, node) : [node];
    if (fault) places.forEach((place) => failures.set(place, failureOf(graph, place, fault)));
    const doubt = !fault && !options.force && engineFault(node, options);
    if (doubt) warn?.("BADENGINE", doubt.message);
  }
  return withoutFailed(graph, failures);
}

function linksTo(graph: ResolvedTree, folder: Node): Node[] {
  return [...graph.dependents.keys()].filter(({ target }) => target === folder);
}
