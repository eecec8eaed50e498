// For the commands that read a lockfile of any format.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { projectFolder } from "../host/disk/npm-files.ts";
import { LOCKFILE_NAMES } from "../project/lockfiles/formats.ts";

/** A lockfile is enough to make a folder a project. */
export function projectAt(folder: string): string {
  const hasLockfile = Object.keys(LOCKFILE_NAMES).some((name) => existsSync(join(folder, name)));
  return hasLockfile ? folder : projectFolder(folder);
}

/** A path is typed from the working folder, and a bare name may be meant in the project. */
export function findNamedLockfile(project: string, path: string): string {
  return existsSync(path) && !existsSync(join(project, path)) ? relative(project, path) : path;
}
