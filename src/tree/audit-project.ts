// What a project itself asks for. Its package.json files decide, and never a lockfile's copies.
import { asObject, type JsonObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { treeOfStorage } from "../pack/file-tree.ts";
import { findWorkspaces } from "../pack/workspaces.ts";
import { below, DEPENDENCY_FIELDS, type Entries, isOutside, splitPackagePath } from "./entry.ts";
import { type Override, parseOverrides } from "./overrides.ts";
import type { Site } from "./project.ts";

export interface Intent {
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
export async function readIntent(site: Site, entries: Entries): Promise<Intent> {
  const manifests = new Map<string, JsonObject>();
  async function read(folder: string): Promise<void> {
    if (manifests.has(folder) || isOutside(folder)) return;
    const path = below(folder, "package.json");
    const bytes = await site.read(path);
    if (bytes) manifests.set(folder, parseJsonObject(bytes, path));
  }

  await read("");
  const root = manifests.get("") ?? {};
  const workspaces = new Map<string, string>();
  for (const folder of await findWorkspaces(treeOfStorage(site.storage), "", root)) {
    await read(folder);
    const { name } = manifests.get(folder) ?? {};
    workspaces.set(typeof name === "string" ? name : nameOfFolder(folder), folder);
  }
  for (const path of entries.keys()) if (!splitPackagePath(path)) await read(path);

  // `$name` may mean a workspace's dependency. Peers are the last that it is looked for among.
  const declared = [...workspaces.values(), ""].flatMap((folder) =>
    Object.values(DEPENDENCY_FIELDS)
      .flatMap((field) => Object.entries(asObject(manifests.get(folder)?.[field])))
  );
  const overrides = parseOverrides({ ...root, peerDependencies: Object.fromEntries(declared) });
  const code = await site.read(".npm-extension.mjs") ?? await site.read(".npm-extension.cjs");
  return { where: site.where, manifests, workspaces, overrides, hasExtensionCode: !!code };
}

function nameOfFolder(folder: string): string {
  return /(?:@[^/]+\/)?[^/]*$/.exec(folder)![0];
}
