// A project as it is, and as it is about to be once packages are added and removed.
import { invalidOption, LadingError } from "../base/errors.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { withBundled, withDependency, withoutDependency } from "../project/edit-manifest.ts";
import { declaredSpec, type Entries } from "../project/entry.ts";
import { type Lockfile, readLockfile } from "../project/lockfiles/npm.ts";
import { type InstallOptions, listOf, namesToUpdate } from "../project/options.ts";
import { isOutside, locate } from "../project/paths.ts";
import { type ManifestFile, readFolder, readManifestFile } from "../project/project-files.ts";
import { loadProject, type Project } from "../project/project.ts";
import { readProjectFile } from "../project/root.ts";
import { readWorkspaces } from "../project/workspaces.ts";
import { parseSpec } from "../specifier/parse.ts";
import { joinPaths } from "../specifier/path.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import { relativePath } from "../specifier/relative-path.ts";
import type { InstallContext } from "./context.ts";

/** A package.json that packages may be added to or removed from. */
export interface Edit {
  file: ManifestFile;
  next: JsonObject;
  added: string[];
}

export interface InstallRequest {
  project: Project;
  /** The project's own package.json. */
  root: ManifestFile;
  lockfile: Lockfile | undefined;
  /** By folder: the project's own, or the chosen workspaces'. */
  edits: Map<string, Edit>;
  /** The names that are added, removed or updated. */
  names: string[];
  /** The folders whose dependencies are installed, where not all are. */
  chosen: Set<string> | undefined;
}

const EXTENSION_FILES = [".npm-extension.mjs", ".npm-extension.cjs"];

export async function readRequest(
  context: InstallContext,
  options: InstallOptions,
): Promise<InstallRequest> {
  const { storage } = context.projectRoot;
  const { frozen, packageLock = true, packageLockOnly } = options;
  for (const sentence of context.options.unsupportedSettings ?? []) {
    context.warn("SETTINGIGNORED", sentence);
  }
  const root = await readManifestFile(storage, "");
  const usesLockfile = packageLock || packageLockOnly || frozen;
  const lockfile = usesLockfile ? await readLockfile(storage, "merge") : undefined;
  // Without a package.json, the lockfile remembers what it said.
  const remembered = lockfile?.entries.get("");
  if (!root.bytes && remembered) root.content = remembered;
  if (!root.bytes && !remembered && listOf("add", options.add).length === 0) {
    const message = "There is no package.json here. Go to a project, or name a package to add";
    throw new LadingError("ENOENT", message, { path: "package.json" });
  }
  if (frozen && !lockfile) {
    const message = "There is no package-lock.json. Run an install that is not frozen to make one";
    throw new LadingError("ENOLOCK", message, { path: "package-lock.json" });
  }
  await checkApplicable(context, root.content, frozen ? lockfile!.entries : new Map(), options);
  return requestFor(context, root, lockfile, options);
}

/** Applies `add` and `remove` to a project whose package.json and lockfile are at hand. */
export async function requestFor(
  context: InstallContext,
  root: ManifestFile,
  lockfile: Lockfile | undefined,
  options: InstallOptions,
): Promise<InstallRequest> {
  const { projectRoot } = context;
  const workspaces = await readWorkspaces(projectRoot, root.content);
  const chosen = chooseFolders(workspaces, options);
  const removed = listOf("remove", options.remove);
  const hasEdits = removed.length + listOf("add", options.add).length > 0;
  const edits = new Map<string, Edit>();
  for (const folder of hasEdits ? chosen ?? [""] : []) {
    const file = folder ? await readManifestFile(projectRoot.storage, folder) : root;
    edits.set(folder, await edit(context, folder, file, options));
  }
  const manifests = new Map([["", root.content]]);
  for (const [folder, { next }] of edits) manifests.set(folder, next);
  const locked = lockfile?.entries ?? new Map();
  const project = await loadProject(projectRoot, manifests, workspaces, locked, options);
  for (const folder of project.absent) {
    context.warn("NOMANIFEST", `${folder} is linked to, but has no package.json`);
  }
  const added = [...edits.values()].flatMap((edit) => edit.added);
  const names = [...removed, ...added, ...namesToUpdate(options) ?? []];
  return { project, root, lockfile, edits, names, chosen };
}

/** npm 12 can change packages as it installs them. Installing them unchanged would be wrong. */
async function checkApplicable(
  context: InstallContext,
  manifest: JsonObject,
  locked: Entries,
  { dryRun, ignoreExtension }: InstallOptions,
): Promise<void> {
  const features = ["patchedDependencies", "packageExtensions"]
    .filter((field) => Object.keys(asObject(manifest[field])).length > 0);
  if ([...locked.values()].some(({ patched }) => patched)) features.push("patchedDependencies");
  for (const file of ignoreExtension ? [] : EXTENSION_FILES) {
    if (await readProjectFile(context.projectRoot.storage, file)) features.push(file);
  }
  if (features.length === 0) return;
  const names = [...new Set(features)].join(" and ");
  const message = `lading cannot apply the project's ${names}. Install it with npm 12`;
  if (!dryRun) throw new LadingError("EUNSUPPORTED", message, { path: "package.json" });
  context.warn("NOTAPPLIED", message);
}

/** The folders that the workspace options choose, or nothing where they leave all in. */
export function chooseFolders(
  workspaces: Map<string, string>,
  { workspace, workspacesEnabled, includeWorkspaceRoot }: InstallOptions,
): Set<string> | undefined {
  if (workspacesEnabled === false) return new Set([""]);
  const wanted = listOf("workspace", workspace);
  if (wanted.length === 0 && (!workspacesEnabled || workspaces.size === 0)) return undefined;
  const chosen = new Set(wanted.length === 0 ? workspaces.values() : []);
  for (const text of wanted) {
    const path = joinPaths([text.replaceAll("\\", "/")]);
    const matches = [...workspaces].filter(([name, folder]) =>
      name === text || !isOutside(relativePath(path, folder))
    );
    if (matches.length === 0) {
      throw invalidOption(
        "workspace",
        `the name or folder of a workspace, and ${quote(text)} is none`,
      );
    }
    for (const [, folder] of matches) chosen.add(folder);
  }
  return includeWorkspaceRoot ? chosen.add("") : chosen;
}

async function edit(
  context: InstallContext,
  folder: string,
  file: ManifestFile,
  { add, remove, save, saveBundle }: InstallOptions,
): Promise<Edit> {
  let next = file.content;
  for (const name of listOf("remove", remove)) {
    if (!isPackageName(name)) {
      const message = `Cannot remove ${quote(name)}: give a bare name`;
      throw new LadingError("EINVALIDPACKAGENAME", message);
    }
    if (declaredSpec(next, name) === undefined) {
      context.warn("NOTADEPENDENCY", `${file.path} does not name ${name}`);
    }
    next = withoutDependency(next, name);
  }
  const added: string[] = [];
  for (const specifier of listOf("add", add)) {
    const [name, text] = await readAddition(context, specifier, folder, next);
    added.push(name);
    next = withDependency(next, name, text, save);
    if (saveBundle && save !== "peer") next = withBundled(next, name);
  }
  return { file, next, added };
}

/** The name that a specifier goes under, and its text in a folder's package.json. */
async function readAddition(
  context: InstallContext,
  text: string,
  folder: string,
  manifest: JsonObject,
): Promise<[string, string]> {
  const [, workspace, protocol] = /^(@?[^@]+)@(workspace:.*)$/s.exec(text) ?? [];
  if (isPackageName(workspace)) return [workspace, protocol];
  const spec = parseSpec(text, context.projectRoot.where);
  const isLocal = spec.type === "directory" || spec.type === "file";
  const local = isLocal ? locate(context.projectRoot, "", spec) : undefined;
  // As with npm, even an absolute path is saved as the way from the package.json.
  const saved = local === undefined || /^(?:\/|[a-z]:)/i.test(local)
    ? spec.saveSpec ?? spec.rawSpec
    : `file:${relativePath(folder, local) || "."}`;
  const target = spec.type === "directory"
    ? await readFolder(context.projectRoot, local!)
    : undefined;
  if (spec.name && (target || spec.type !== "directory")) {
    const known = spec.raw === spec.name && declaredSpec(manifest, spec.name);
    return [spec.name, typeof known === "string" ? known : saved];
  }
  if (spec.name) throw new LadingError("ENOENT", `There is no package.json in ${local}`);
  const { name } = spec.type === "directory"
    ? target ?? {}
    : spec.subSpec ?? await context.fetchers.pick({ spec, local, isDirect: true });
  if (isPackageName(name)) return [name, saved];
  const message = `${quote(text)} leads to no package.json with a name. Write it as name@${saved}`;
  throw new LadingError("EINVALIDSPEC", message);
}
