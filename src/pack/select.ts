import type { TarballFormat } from "../base/adapter-hooks.ts";
import type { Manifest } from "../registry/documents.ts";
import { relativePath } from "../specifier/relative-path.ts";
import { walkBundles } from "./bundles.ts";
import { type FileTree, kindOf, pathIn } from "./file-tree.ts";
import { readManifest } from "./manifest.ts";
import type { Monorepo } from "./monorepo.ts";
import { patchFiles } from "./patches.ts";
import { readIgnoreFile, type Selection, walkPackage } from "./walk.ts";
import { findWorkspaces } from "./workspaces.ts";

/** A workspace obeys the ignore files above it, and a root leaves its workspaces out. */
async function inheritedRules(tree: FileTree, folder: string, project: Monorepo): Promise<string> {
  const { root, workspaces } = project;
  if (folder === root) return workspaces.map((path) => relativePath(root, path)).join("\n");
  if (!workspaces.includes(folder)) return "";
  const texts: string[] = [];
  let above = root;
  for (const name of relativePath(root, folder).split("/")) {
    texts.push(await readIgnoreFile(tree, above));
    above = pathIn(above, name);
  }
  return texts.join("\n");
}

/** Fills `selection.files` with what npm would publish of a folder. */
export async function selectFiles(
  selection: Selection,
  folder: string,
  manifest: Manifest,
  monorepo?: Monorepo,
  globalRules = "",
  format?: TarballFormat,
): Promise<void> {
  const { tree } = selection;
  const workspaces = await findWorkspaces(tree, folder, manifest);
  const projectRules = monorepo ? await inheritedRules(tree, folder, monorepo) : "";
  const root = {
    folder,
    shippedAs: "",
    manifest,
    inherited: `${projectRules}\n${globalRules}`,
    patches: patchFiles(manifest),
    hasWorkspaces: workspaces.length > 0,
    adapted: await format?.rules?.(manifest, (path) => kindOf(tree, folder, path)),
  };
  await walkPackage(selection, root);
  if (!manifest.bundleDependencies?.length) return;
  const members = workspaces.map((path) => readManifest(tree, pathIn(folder, path)));
  await walkBundles(selection, root, (await Promise.all(members)).map(({ name }) => name));
}
