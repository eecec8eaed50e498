import { asObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import type { Manifest } from "../registry/documents.ts";
import { relativePath } from "../specifier/relative-path.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import { type FileTree, folderAbove, pathIn } from "./file-tree.ts";
import { readManifest } from "./manifest.ts";
import { type Selection, type Walk, walkPackage } from "./walk.ts";

const namesIn = (field: unknown): string[] => Object.keys(asObject(field));

/** What a package needs to run. In a project, npm lets `devDependencies` overrule the others. */
function runtimeNames(manifest: Manifest | undefined, isProject: boolean): string[] {
  if (!manifest) return [];
  const development = new Set(isProject ? namesIn(manifest.devDependencies) : []);
  return [...namesIn(manifest.dependencies), ...namesIn(manifest.optionalDependencies)]
    .filter((name) => !development.has(name));
}

function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(pathIn(folder, ""));
}

/** Looks for a package as Node does, but no higher than the first folder that holds `root`. */
async function locate(
  tree: FileTree,
  root: string,
  from: string,
  name: string,
): Promise<{ path: string; folder: string } | undefined> {
  for (let above: string | undefined = from; above !== undefined; above = folderAbove(above)) {
    const path = pathIn(above, `node_modules/${name}`);
    const folder = await tree.realPath(path);
    if (folder !== undefined && (await tree.children(folder)).size > 0) return { path, folder };
    if (isInside(above, root)) break;
  }
}

/** Adds the packages in `bundleDependencies`, and all that they need. */
export async function walkBundles(
  selection: Selection,
  root: Walk,
  workspaceNames: string[],
): Promise<void> {
  const { tree } = selection;
  const declared = new Set([...runtimeNames(root.manifest, true), ...workspaceNames]);
  const wanted = (root.manifest?.bundleDependencies ?? []).filter((name) => declared.has(name));
  // Iterating a map also visits what is added to it meanwhile.
  const pending = new Map([[root.folder, { dependent: root, names: wanted }]]);
  const shipped = new Set<string>();
  for (const { dependent, names } of pending.values()) {
    for (const name of names.filter(isPackageName)) {
      await selection.pause();
      const found = await locate(tree, root.folder, dependent.folder, name);
      if (!found) {
        if (Object.hasOwn(asObject(dependent.manifest?.optionalDependencies), name)) continue;
        selection.warn("NOTBUNDLED", `${quote(name)} is not installed, so it was not bundled`);
        continue;
      }
      const { path, folder } = found;
      // A package found outside the root is packed into the node_modules of the one that needs it.
      const shippedAs = isInside(root.folder, path)
        ? relativePath(root.folder, path)
        : pathIn(dependent.shippedAs, `node_modules/${name}`);
      if (shipped.has(shippedAs)) continue;
      shipped.add(shippedAs);
      const hasManifest = (await tree.children(folder)).has("package.json");
      const manifest = hasManifest ? await readManifest(tree, folder) : undefined;
      const walk = { folder, shippedAs, manifest, isInstalled: folder === path };
      await walkPackage(selection, walk);
      if (pending.has(folder)) continue;
      pending.set(folder, { dependent: walk, names: runtimeNames(manifest, !walk.isInstalled) });
    }
  }
}
