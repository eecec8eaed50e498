import { LadingError } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { quote } from "../base/printable.ts";
import { treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { findWorkspaces } from "../pack/workspaces.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { parseDependency } from "../spec/parse.ts";
import { joinPaths } from "../spec/path.ts";
import { relativePath } from "../spec/relative-path.ts";
import { isPackageName } from "../spec/plain.ts";
import type { Spec } from "../spec/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import {
  below,
  checkBins,
  DEPENDENCY_FIELDS,
  type Entries,
  entryOf,
  isOutside,
  nameOfFolder,
} from "./entry.ts";
import type { TreeOptions } from "./options.ts";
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
  /** The project, its workspaces, and the folders that their `file:` specifiers link to. */
  folders: Entries;
  /** Those of the folders that have no package.json. */
  absent: Set<string>;
  /** The folder of each workspace, by its name. */
  workspaces: Map<string, string>;
  overrides: Override;
  options: TreeOptions;
}

/** The path from the project of what a `file:` specifier in one of its folders names. */
export function locate({ where }: { where?: string }, folder: string, spec: Spec): string {
  const path = spec.saveSpec!.slice("file:".length);
  const isAbsolute = /^(?:~?\/|~$|[a-z]:)/i.test(path);
  if (!where) return isAbsolute ? path : joinPaths([folder, path]);
  // Through the absolute path, so that a way out of the project and back in is seen as inside.
  const project = where.replaceAll("\\", "/");
  const target = isAbsolute
    ? spec.fetchSpec!.replaceAll("\\", "/")
    : joinPaths([project, folder, path], project[0] !== "/");
  return relativePath(project, target);
}

/** Under `installLinks`, whether a folder is packed. As in npm, a path with a dot that stays inside is not. */
export function isPacked(
  { options, workspaces }: Pick<Project, "options" | "workspaces">,
  spec: Spec,
  folder: string,
): boolean {
  const isInternal = /^file:\.\.?\//.test(spec.rawSpec) && !isOutside(folder);
  return !!options.installLinks && !isInternal && !workspaces.has(spec.name ?? "");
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

/** The folder of each workspace, by its name. */
export async function readWorkspaces(
  site: Site,
  manifest: JsonObject,
): Promise<Map<string, string>> {
  const { storage, where } = site;
  const folders = where
    ? await findWorkspaces(treeOfDisk(), where.replaceAll("\\", "/"), manifest)
    : await findWorkspaces(treeOfStorage(storage), "", manifest);
  const workspaces = new Map<string, string>();
  for (const folder of folders) {
    const declared = (folder ? await readFolder(site, folder) : manifest)?.name;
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

/**
 * Reads every folder that the project links to.
 * @param manifests what to take in place of some folders' package.json, the project's own included.
 * @param locked stands in for a folder that has no package.json.
 */
export async function loadProject(
  site: Site,
  manifests: ReadonlyMap<string, JsonObject>,
  workspaces: Map<string, string>,
  locked: Entries,
  options: TreeOptions,
): Promise<Project> {
  const overrides = parseOverrides(manifests.get("")!);
  const folders: Entries = new Map();
  const absent = new Set<string>();
  const project = { where: site.where, folders, absent, workspaces, overrides, options };

  async function addLinked(from: string, name: string, text: unknown): Promise<void> {
    let spec: Spec;
    try {
      spec = parseDependency(name, text as string, site.where);
    } catch {
      // Its edge reports this, with who wants it.
      return;
    }
    if (spec.type !== "directory") return;
    const folder = locate(site, from, spec);
    if (!isPacked(project, spec, folder)) await add(folder);
  }

  async function add(folder: string): Promise<void> {
    if (folders.has(folder)) return;
    const file = below(folder, "package.json");
    if (!isOutside(folder) && folder.split("/").includes("node_modules")) {
      throw invalidManifest(file, "is linked to, but an install would replace it. Move its folder");
    }
    let raw = manifests.get(folder) ?? await readFolder(site, folder);
    if (!raw) {
      absent.add(folder);
      raw = locked.get(folder) ?? {};
    }
    checkNesting(raw, file);
    if (folder) checkBins(raw.bin, file);
    folders.set(folder, entryOf(normalizeManifest(raw), true));
    for (const field of isOutside(folder) ? [] : Object.values(DEPENDENCY_FIELDS)) {
      if (!isObject(raw[field]) && Object.keys(raw[field] ?? {}).length > 0) {
        throw invalidManifest(file, `has a "${field}" that is not an object`);
      }
      for (const [name, text] of Object.entries(asObject(raw[field]))) {
        if (folder || !workspaces.has(name)) await addLinked(folder, name, text);
      }
    }
  }

  for (const folder of ["", ...workspaces.values()]) await add(folder);
  const scopes = [overrides];
  for (const scope of scopes) {
    for (const [name, rules] of scope.rules) {
      for (const { value } of rules) await addLinked("", name, value);
      scopes.push(...rules);
    }
  }
  return project;
}
