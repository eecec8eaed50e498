// For the commands that read a lockfile of any format.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { matchesGlob } from "../base/glob.ts";
import { asObject } from "../base/json.ts";
import { isMemberOf } from "../host/disk/locked-project.ts";
import { projectFolder, readIfThere, withFoldersAbove } from "../host/disk/npm-files.ts";
import { LOCKFILE_NAMES } from "../project/lockfiles/formats.ts";
import { parseToolSettings } from "../project/tool-settings.ts";
import { joinPaths } from "../specifier/path.ts";

const MANIFESTS = ["package.json", "deno.json", "deno.jsonc"];

/** A lockfile is enough to make a folder a project. */
export function projectAt(folder: string): string {
  if (hasLockfile(folder)) return folder;
  const project = projectFolder(folder);
  const ofDeno = denoProjectOf(resolve(folder));
  return ofDeno ?? (hasLockfile(project) ? project : pnpmWorkspaceOf(project) ?? project);
}

/** A project of Deno needs no package.json, and lists its members in deno.json. */
function denoProjectOf(folder: string): string | undefined {
  const above = withFoldersAbove(folder);
  const root = above.find(hasLockfile);
  if (!root || !existsSync(join(root, "deno.lock"))) return undefined;
  const member = above.find((it) => MANIFESTS.some((name) => existsSync(join(it, name))));
  if (!member || member.length <= root.length) return root;
  const path = relative(root, member).replaceAll("\\", "/");
  const globs = MANIFESTS.slice(1).flatMap((name) => {
    const bytes = readIfThere(join(root, name));
    const { workspace } = bytes ? parseToolSettings(bytes, name, () => {}).content : {};
    return asObject(workspace).members ?? workspace ?? [];
  });
  const isMember = globs.some((glob) => matchesGlob(joinPaths([`${glob}`]), path));
  return isMember ? root : undefined;
}

function hasLockfile(folder: string): boolean {
  return Object.keys(LOCKFILE_NAMES).some((name) => existsSync(join(folder, name)));
}

/** pnpm's workspaces are not in package.json. */
function pnpmWorkspaceOf(member: string): string | undefined {
  let root = member;
  while (!existsSync(join(root, "pnpm-lock.yaml"))) {
    if (dirname(root) === root) return undefined;
    root = dirname(root);
  }
  return isMemberOf(root, member) ? root : undefined;
}

/** A path is typed from the working folder, and a bare name may be meant in the project. */
export function findNamedLockfile(project: string, path: string): string {
  return existsSync(path) && !existsSync(join(project, path)) ? relative(project, path) : path;
}
