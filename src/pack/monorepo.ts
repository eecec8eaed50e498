import { invalidOption } from "../base/errors.ts";
import { isPermitted } from "../host/mod.ts";
import { type FileTree, folderAbove, pathIn } from "./file-tree.ts";
import { readManifest } from "./manifest.ts";
import type { PackOptions } from "./options.ts";
import { findWorkspaces } from "./workspaces.ts";

/** A project with workspaces. Its folders are paths of the tree that is packed. */
export interface Monorepo {
  root: string;
  workspaces: string[];
}

/** The project that the options `prefix` and `workspaces` describe. */
export async function namedMonorepo(
  tree: FileTree,
  { prefix, workspaces }: PackOptions,
): Promise<Monorepo | undefined> {
  if (!workspaces) return undefined;
  if (prefix === undefined) throw invalidOption("workspaces", "given together with prefix");
  const real = async (path: string): Promise<string> => await tree.realPath(path) ?? path;
  return { root: await real(prefix), workspaces: await Promise.all(workspaces.map(real)) };
}

/** The nearest project on the disk that has a folder as a workspace, as `npm pack` finds it. */
export async function monorepoAround(
  tree: FileTree,
  folder: string,
): Promise<Monorepo | undefined> {
  for (let root = folderAbove(folder); root; root = folderAbove(root)) {
    if (!isPermitted({ name: "read", path: root })) break;
    // A package.json further up may be unrelated, so a broken one must not stop the packing.
    const manifest = await readManifest(tree, root).catch(() => undefined);
    const members = manifest ? await findWorkspaces(tree, root, manifest).catch(() => []) : [];
    if (members.some((path) => pathIn(root, path) === folder)) {
      return { root, workspaces: [folder] };
    }
  }
}
