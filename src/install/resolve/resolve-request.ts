// From a request to the tree that the project should have.
import { asObject, own } from "../../base/json.ts";
import { savedRange, withDependency } from "../../project/edit-manifest.ts";
import { declaredSpec } from "../../project/entry.ts";
import type { Installed } from "../../project/installed.ts";
import { namesToUpdate } from "../../project/options.ts";
import { below } from "../../project/paths.ts";
import { parseDependency } from "../../specifier/parse.ts";
import type { InstallContext } from "../context.ts";
import { wantedBy } from "../fetchers.ts";
import type { InstallRequest } from "../request.ts";
import type { Node } from "./graph.ts";
import { planTree } from "./plan.ts";
import { readBundle } from "./read-bundle.ts";
import type { ResolvedTree } from "./resolved-tree.ts";
import { startingEntries } from "./starting-entries.ts";

/**
 * The tree for every platform. The request's edits get the ranges that are to be saved.
 * @param placed hears of each package as it gets a place, long before the tree is whole.
 */
export async function resolveRequest(
  context: InstallContext,
  request: InstallRequest,
  installed: ReadonlyMap<string, Installed>,
  placed?: (node: Node) => void,
): Promise<ResolvedTree> {
  const { project, edits, lockfile } = request;
  const fresh = new Set(
    [...edits].flatMap(([folder, { added }]) =>
      added.map((name) => below(folder, `node_modules/${name}`))
    ),
  );
  const locked = await startingEntries(context, request, installed, fresh);
  const names = namesToUpdate(context.options);
  const update = names && { names, chosen: request.chosen };
  const tree = await planTree(
    { project, locked, fresh, update, isFromDisk: !lockfile, frozen: context.options.frozen },
    {
      pick: (edge) => context.fetchers.pick(wantedBy(edge)),
      bundled: (candidate) => readBundle(context, candidate),
      placed,
    },
    context.limits.packages,
    context.warn,
  );
  const workspaces = new Set(project.workspaces.values());
  for (const [edge, { target }] of tree.found) {
    const isByPath = target && edge.local !== undefined && !workspaces.has(edge.local);
    if (isByPath) context.fetchers.checkAllowed(wantedBy(edge));
  }
  saveRanges(context, request, tree);
  return tree;
}

function saveRanges(
  { options }: InstallContext,
  { edits, root }: InstallRequest,
  tree: ResolvedTree,
): void {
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
