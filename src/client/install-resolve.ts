// From a request to the tree that the project should have.
import { asObject, own } from "../base/json.ts";
import { parseDependency } from "../spec/parse.ts";
import { savedRange, withDependency } from "../tree/edit-manifest.ts";
import { below, declaredSpec } from "../tree/entry.ts";
import type { Node } from "../tree/graph.ts";
import type { Installed } from "../tree/installed.ts";
import type { Needs } from "../tree/needs.ts";
import { planTree } from "../tree/plan.ts";
import { type Depot, orderOf } from "./depot.ts";
import { readBundle } from "./install-bundle.ts";
import type { Request } from "./install-request.ts";
import { startingEntries } from "./install-start.ts";

/**
 * The tree for every platform. The request's edits get the ranges that are to be saved.
 * @param placed hears of each package as it gets a place, long before the tree is whole.
 */
export async function resolveRequest(
  depot: Depot,
  request: Request,
  installed: ReadonlyMap<string, Installed>,
  placed?: (node: Node) => void,
): Promise<Needs> {
  const { project, edits, lockfile } = request;
  const fresh = new Set(
    [...edits].flatMap(([folder, { added }]) =>
      added.map((name) => below(folder, `node_modules/${name}`))
    ),
  );
  const locked = await startingEntries(depot, request, installed, fresh);
  const tree = await planTree(
    { project, locked, fresh, isFromDisk: !lockfile, frozen: depot.options.frozen },
    {
      pick: (edge) => depot.pick(orderOf(edge)),
      bundled: (candidate) => readBundle(depot, candidate),
      placed,
    },
    depot.settled.limits.packages,
    depot.warn,
  );
  const workspaces = new Set(project.workspaces.values());
  for (const [edge, { target }] of tree.found) {
    const isByPath = target && edge.local !== undefined && !workspaces.has(edge.local);
    if (isByPath) depot.checkAllowed(orderOf(edge));
  }
  saveRanges(depot, request, tree);
  return tree;
}

function saveRanges({ options }: Depot, { edits, root }: Request, tree: Needs): void {
  const prefix = options.saveExact ? "" : options.savePrefix ?? "^";
  for (const node of tree.dependents.keys()) {
    const edit = node.isFolder && edits.get(node.path);
    if (!edit) continue;
    for (const name of edit.added) {
      const text = declaredSpec(edit.next, name) as string;
      const edge = node.edges.get(name);
      const version = edge && tree.found.get(edge)?.entry.version;
      if (!version || text.startsWith("workspace:")) continue;
      const spec = parseDependency(name, text);
      // What was pinned stays so, and an override has to agree with its dependency to the letter.
      const isPinned = spec.type === "version" && declaredSpec(edit.file.content, name) === text;
      if (!spec.registry || isPinned || own(asObject(root.content.overrides), name)) continue;
      const range = savedRange(spec, version, prefix);
      edit.next = withDependency(edit.next, name, range, options.save);
      node.entry = withDependency(node.entry, name, range, options.save);
    }
  }
}
