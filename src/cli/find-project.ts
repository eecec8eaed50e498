// For the commands that read a lockfile of any format.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { decodeText, splitLines } from "../base/text.ts";
import { projectFolder } from "../host/disk/npm-files.ts";
import { LOCKFILE_NAMES } from "../project/lockfiles/formats.ts";

/** A lockfile is enough to make a folder a project. */
export function projectAt(folder: string): string {
  if (hasLockfile(folder)) return folder;
  const project = projectFolder(folder);
  return hasLockfile(project) ? project : pnpmWorkspaceOf(project) ?? project;
}

function hasLockfile(folder: string): boolean {
  return Object.keys(LOCKFILE_NAMES).some((name) => existsSync(join(folder, name)));
}

/** pnpm's workspaces are not in package.json. Its lockfile has a key for the folder of each. */
function pnpmWorkspaceOf(member: string): string | undefined {
  let root = member;
  while (!existsSync(join(root, "pnpm-lock.yaml"))) {
    if (dirname(root) === root) return undefined;
    root = dirname(root);
  }
  const key = `  ${relative(root, member).replaceAll("\\", "/")}:`;
  const lines = splitLines(decodeText(readFileSync(join(root, "pnpm-lock.yaml"))));
  return lines.some((line) => line.replace(/["']/g, "").startsWith(key)) ? root : undefined;
}

/** A path is typed from the working folder, and a bare name may be meant in the project. */
export function findNamedLockfile(project: string, path: string): string {
  return existsSync(path) && !existsSync(join(project, path)) ? relative(project, path) : path;
}
