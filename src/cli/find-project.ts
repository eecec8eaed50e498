// For the commands that read a lockfile of any format.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { hasLockfile, lockedProjectFolder } from "../host/disk/locked-project.ts";

/** A workspace that has a lockfile of its own goes by that. */
export function projectAt(folder: string): string {
  return hasLockfile(folder) ? folder : lockedProjectFolder(folder);
}

/** A path is typed from the working folder, and a bare name may be meant in the project. */
export function findNamedLockfile(project: string, path: string): string {
  return existsSync(path) && !existsSync(join(project, path)) ? relative(project, path) : path;
}
