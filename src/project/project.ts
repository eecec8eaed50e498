import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { parseDependency } from "../specifier/parse.ts";
import type { Spec } from "../specifier/spec.ts";
import { checkBins, DEPENDENCY_FIELDS, type Entries, entryOf } from "./entry.ts";
import type { TreeOptions } from "./options.ts";
import { type Override, parseOverrides } from "./overrides.ts";
import { below, isOutside, locate } from "./paths.ts";
import { invalidManifest, readFolder } from "./project-files.ts";
import type { ProjectRoot } from "./root.ts";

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

/** Under `installLinks`, whether a folder is packed. As in npm, a path with a dot that stays inside is not. */
export function isPacked(
  { options, workspaces }: Pick<Project, "options" | "workspaces">,
  spec: Spec,
  folder: string,
): boolean {
  const isInternal = /^file:\.\.?\//.test(spec.rawSpec) && !isOutside(folder);
  return !!options.installLinks && !isInternal && !workspaces.has(spec.name ?? "");
}

/**
 * Reads every folder that the project links to.
 * @param manifests what to take in place of some folders' package.json, the project's own included.
 * @param locked stands in for a folder that has no package.json.
 */
export async function loadProject(
  projectRoot: ProjectRoot,
  manifests: ReadonlyMap<string, JsonObject>,
  workspaces: Map<string, string>,
  locked: Entries,
  options: TreeOptions,
): Promise<Project> {
  const overrides = parseOverrides(manifests.get("")!);
  const folders: Entries = new Map();
  const absent = new Set<string>();
  const project = { where: projectRoot.where, folders, absent, workspaces, overrides, options };

  async function addLinked(from: string, name: string, text: unknown): Promise<void> {
    let spec: Spec;
    try {
      spec = parseDependency(name, text as string, projectRoot.where);
    } catch {
      // Its edge reports this, with who wants it.
      return;
    }
    if (spec.type !== "directory") return;
    const folder = locate(projectRoot, from, spec);
    if (!isPacked(project, spec, folder)) await add(folder);
  }

  async function add(folder: string): Promise<void> {
    if (folders.has(folder)) return;
    const file = below(folder, "package.json");
    if (!isOutside(folder) && folder.split("/").includes("node_modules")) {
      throw invalidManifest(file, "is linked to, but an install would replace it. Move its folder");
    }
    let raw = manifests.get(folder) ?? await readFolder(projectRoot, folder);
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
