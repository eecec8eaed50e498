// What a project itself asks for. Its package.json files decide, and never a lockfile's copies.
import type { JsonObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import type { Entries } from "../project/entry.ts";
import { type Override, parseOverrides } from "../project/overrides.ts";
import { below, isOutside } from "../project/paths.ts";
import type { ProjectRoot } from "../project/root.ts";
import { readWorkspaces } from "../project/workspaces.ts";

export interface Declarations {
  /** Its absolute path, where it is on a disk. */
  where?: string;
  /** The package.json of the project, of its workspaces and of what is linked to, by folder. */
  manifests: Map<string, JsonObject>;
  /** The folder of each workspace, by its name. */
  workspaces: Map<string, string>;
  overrides: Override;
  /** It has npm 12's `.npm-extension`: code that may change what any package needs. */
  hasExtensionCode: boolean;
}

/** @param entries say which folders are worth reading, and nothing more. */
export async function readDeclarations(
  projectRoot: ProjectRoot,
  entries: Entries,
): Promise<Declarations> {
  const manifests = new Map<string, JsonObject>();
  async function read(folder: string): Promise<void> {
    if (manifests.has(folder) || isOutside(folder)) return;
    const path = below(folder, "package.json");
    const bytes = await projectRoot.read(path);
    if (bytes) manifests.set(folder, parseJsonObject(bytes, path));
  }

  await read("");
  const root = manifests.get("") ?? {};
  const workspaces = await readWorkspaces(projectRoot, root);
  for (const folder of workspaces.values()) await read(folder);
  for (const path of entries.keys()) {
    if (!path.split("/").includes("node_modules")) await read(path);
  }
  const overrides = parseOverrides(root);
  const code = await projectRoot.read(".npm-extension.mjs") ??
    await projectRoot.read(".npm-extension.cjs");
  return { where: projectRoot.where, manifests, workspaces, overrides, hasExtensionCode: !!code };
}
