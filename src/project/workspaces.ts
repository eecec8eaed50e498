import type { JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { findWorkspaces } from "../pack/workspaces.ts";
import { joinPaths } from "../specifier/path.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import { below, nameOfFolder } from "./paths.ts";
import { invalidManifest, readFolder } from "./project-files.ts";
import type { ProjectRoot } from "./root.ts";

export const WORKSPACE_SPECIFIER = /^workspace:(?:(\.\.?(?:\/.*)?)|(?:(@?[^@]+)@)?(.*))$/s;

/** The paths, from a folder of the project, that the `workspaces` of its manifest name. */
export function findWorkspaceFolders(
  { storage, where }: ProjectRoot,
  manifest: JsonObject,
  folder = "",
): Promise<string[]> {
  if (!where) return findWorkspaces(treeOfStorage(storage), folder, manifest);
  const top = where.replaceAll("\\", "/");
  return findWorkspaces(treeOfDisk(), folder ? `${top}/${folder}` : top, manifest);
}

/** The folder of each workspace, by its name. */
export async function readWorkspaces(
  projectRoot: ProjectRoot,
  manifest: JsonObject,
): Promise<Map<string, string>> {
  const { where } = projectRoot;
  const folders = await findWorkspaceFolders(projectRoot, manifest);
  const workspaces = new Map<string, string>();
  for (const folder of folders) {
    const declared = (folder ? await readFolder(projectRoot, folder) : manifest)?.name;
    const name = typeof declared === "string" && declared ||
      nameOfFolder(folder || (where ?? "").replaceAll("\\", "/"));
    if (workspaces.has(name) || !isPackageName(name)) {
      const fault = `needs a valid name that no other workspace has, not ${quote(name)}`;
      throw invalidManifest(below(folder, "package.json"), fault);
    }
    workspaces.set(name, folder);
  }
  return workspaces;
}

/** The workspace that pnpm's, Yarn's and Bun's `workspace:*`, a range, a path or `name@range` names. */
export function workspaceNamed(
  { workspaces }: { workspaces: Map<string, string> },
  from: string,
  name: string,
  text: string,
): string | undefined {
  const [, path, alias] = WORKSPACE_SPECIFIER.exec(text)!;
  if (path === undefined) return workspaces.get(alias ?? name);
  const folder = joinPaths([from, path]);
  return [...workspaces.values()].includes(folder) ? folder : undefined;
}
