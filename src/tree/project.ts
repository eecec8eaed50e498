import { LadingError } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { quote } from "../base/printable.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { parseDependency } from "../spec/parse.ts";
import { joinPaths } from "../spec/path.ts";
import { relativePath } from "../spec/relative-path.ts";
import { isPackageName } from "../spec/plain.ts";
import type { Spec } from "../spec/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { below, checkBins, DEPENDENCY_FIELDS, type Entries, entryOf, isOutside } from "./entry.ts";
import { type Override, parseOverrides } from "./overrides.ts";

/** Where a project is. */
export interface Site {
  storage: StorageBackend;
  /** Its absolute path, where it is on a disk. */
  where?: string;
  /** Reads a file by its path from the project, which on a disk may lead outside. */
  read(path: string): Promise<Uint8Array | undefined>;
}

/** All that a project says about its tree, apart from the lockfile. */
export interface Project {
  where?: string;
  /** The project, its workspaces, and the folders that their `file:` specifiers name. */
  folders: Entries;
  /** The folder of each workspace, by its name. */
  workspaces: Map<string, string>;
  overrides: Override;
  hasPeers: boolean;
}

/** The path from the project of what a `file:` specifier in one of its folders names. */
export function locate({ where }: { where?: string }, folder: string, spec: Spec): string {
  const path = spec.saveSpec!.slice("file:".length);
  if (!/^(?:~?\/|~$|[a-z]:)/i.test(path)) return joinPaths([folder, path]);
  const slashed = (text: string): string => text.replaceAll("\\", "/");
  return where ? relativePath(slashed(where), slashed(spec.fetchSpec!)) : path;
}

export function invalidManifest(path: string, fault: string): LadingError {
  return new LadingError("EINVALIDMANIFEST", `${path} ${fault}`, { path });
}

/** The package.json of a folder that is linked to. */
export async function readFolder(site: Site, folder: string): Promise<JsonObject | undefined> {
  const path = below(folder, "package.json");
  const bytes = await site.read(path);
  return bytes && parseJsonObject(bytes, path);
}

export async function loadProject(
  site: Site,
  manifest: JsonObject,
  hasPeers: boolean,
): Promise<Project> {
  const overrides = parseOverrides(manifest);
  const folders: Entries = new Map();
  const workspaces = new Map<string, string>();

  async function addLinked(folder: string, name: string, text: unknown): Promise<void> {
    let spec: Spec;
    try {
      spec = parseDependency(name, text as string, site.where);
    } catch {
      // Its edge reports this, with who wants it.
      return;
    }
    if (spec.type === "directory") await add(locate(site, folder, spec));
  }

  async function add(folder: string, known?: JsonObject): Promise<void> {
    const raw = known ?? (folders.has(folder) ? undefined : await readFolder(site, folder));
    if (!raw) return;
    const file = below(folder, "package.json");
    if (!isOutside(folder) && folder.split("/").includes("node_modules")) {
      throw invalidManifest(file, "is linked to, but an install would replace it. Move its folder");
    }
    checkNesting(raw, file);
    if (folder) checkBins(raw.bin, file);
    // npm keeps a name that is both a dependency and an optional one in both lists.
    const dependencies = raw.dependencies as Record<string, string>;
    folders.set(folder, entryOf({ ...normalizeManifest(raw), dependencies }, true));
    for (const field of isOutside(folder) ? [] : Object.values(DEPENDENCY_FIELDS)) {
      if (!isObject(raw[field]) && Object.keys(raw[field] ?? {}).length > 0) {
        throw invalidManifest(file, `has a "${field}" that is not an object`);
      }
      for (const [name, text] of Object.entries(asObject(raw[field]))) {
        await addLinked(folder, name, text);
      }
    }
  }

  await add("", manifest);
  for (const folder of manifest.workspaces ? await listWorkspaces(site.storage, manifest) : []) {
    await add(folder);
    const name = folders.get(folder)?.name ?? /(?:@[^/]+\/)?[^/]+$/.exec(folder)![0];
    if (workspaces.has(name) || !isPackageName(name)) {
      const fault = `needs a valid name that no other workspace has, not ${quote(name)}`;
      throw invalidManifest(below(folder, "package.json"), fault);
    }
    workspaces.set(name, folder);
  }
  const scopes = [overrides];
  for (const scope of scopes) {
    for (const [name, rules] of scope.rules) {
      for (const { value } of rules) await addLinked("", name, value);
      scopes.push(...rules);
    }
  }
  return { where: site.where, folders, workspaces, overrides, hasPeers };
}

async function listWorkspaces(storage: StorageBackend, manifest: JsonObject): Promise<string[]> {
  const { treeOfStorage } = await import("../pack/file-tree.ts");
  const { findWorkspaces } = await import("../pack/workspaces.ts");
  return await findWorkspaces(treeOfStorage(storage), "", manifest);
}
