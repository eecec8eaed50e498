// What replaces `parent/name` is built in `parent/.name.lading/<pid>-<random>`. The fixed name lets
// the next run find what a killed one left, without reading the whole parent.
import { codeOf } from "../../base/errors.ts";
import { isPermitted } from "../environment/builtins.ts";
import { disk, inspect, makeFolders, removeTree, succeeds, unless, userId } from "./fs.ts";
import { rename } from "./rename.ts";

const WORK_FOLDER = /^\..*\.lading(?:-\w+)?$/s;
const LONGEST_NAME = 60;
/** After this long a job counts as dead, whichever process has its number by now. */
const LONGEST_JOB = 24 * 3600_000;
const ATTEMPTS = 50;

/** One process's place of work. Nothing is at `path` until its owner puts it there. */
export interface Job {
  path: string;
  /** Its work folder has the fixed name, where the next job looks. */
  isFindable: boolean;
  /** Removes it, and whichever folders were made for it and are still empty. */
  close(): void;
}

/** Whether a name in a folder is one of ours, which no listing shows. */
export function isWorkFolder(name: string): boolean {
  return WORK_FOLDER.test(name);
}

export function workFolderOf(folder: string, name: string): string {
  return disk().path.join(folder, `.${shorten(name)}.lading`);
}

/**
 * Opens a job in `folder` for the entry `name`.
 * @param create makes the job's file or folder.
 * @param recover is given each dead job before that is removed.
 */
export function openJob(
  folder: string,
  name: string,
  create: (path: string) => void,
  recover?: (path: string) => void,
): Job {
  const { fs, path: { join } } = disk();
  const usual = workFolderOf(folder, name);
  let workFolder = usual;
  const made: string[] = [];
  for (let attempt = 1;; attempt++) {
    let path: string | undefined;
    const close = (): void => {
      if (path) removeTree(path);
      for (const empty of [workFolder, ...made]) unless(/^E/, () => fs.rmdirSync(empty));
    };
    try {
      made.unshift(...makeFolders(folder));
      if (inspect(workFolder) || !succeeds(/EEXIST/, () => fs.mkdirSync(workFolder, 0o700))) {
        if (isOurs(workFolder)) clearDeadJobs(workFolder, recover);
        else {
          workFolder += `-${randomName()}`;
          fs.mkdirSync(workFolder, 0o700);
        }
      }
      path = join(workFolder, jobName());
      create(path);
      return { path, isFindable: workFolder === usual, close };
    } catch (error) {
      // Another job has just ended, and taken the empty work folder with it.
      if (codeOf(error) === "ENOENT" && attempt < ATTEMPTS) continue;
      close();
      throw error;
    }
  }
}

/** Clears what killed runs left of their jobs for one entry, and writes nothing where they left none. */
export function recoverJobs(folder: string, name: string, recover?: (path: string) => void): void {
  if (inspect(workFolderOf(folder, name))) openJob(folder, name, () => {}, recover).close();
}

/** Clears what killed runs left while they replaced a file that may not be written again. */
export function recoverJobsBeside(file: string): void {
  const { basename, dirname } = disk().path;
  recoverJobs(dirname(file), basename(file));
}

function randomName(): string {
  return Math.random().toString(36).slice(2);
}

function jobName(): string {
  return `${globalThis.process.pid}-${randomName()}`;
}

function shorten(name: string): string {
  if (name.length <= LONGEST_NAME) return name;
  const hash = [...name].reduce((sum, char) => Math.imul(sum, 31) + char.charCodeAt(0) | 0, 0);
  return `${name.slice(0, LONGEST_NAME)}${hash}`;
}

/** In a shared folder, someone else may have put a link or a folder of their own in our way. */
function isOurs(workFolder: string): boolean {
  const status = disk().fs.lstatSync(workFolder);
  return status.isDirectory() && status.uid === (userId() ?? status.uid);
}

function clearDeadJobs(workFolder: string, recover?: (path: string) => void): void {
  const { fs, path: { join } } = disk();
  for (const name of fs.readdirSync(workFolder)) {
    if (!isDead(parseInt(name), inspect(join(workFolder, name))?.mtimeMs ?? Infinity)) continue;
    // Taken over first: an owner that lives after all, in another container, then fails whole.
    const path = join(workFolder, jobName());
    rename(join(workFolder, name), path);
    recover?.(path);
    removeTree(path);
  }
}

function isDead(pid: number, changed: number): boolean {
  const { process } = globalThis;
  const age = Date.now() - changed;
  if (age > LONGEST_JOB) return true;
  // In a container every run has the same number. File times may be a second or two coarse.
  if (pid === process.pid) return age > process.uptime() * 1000 + 2000;
  return pid > 0 && isPermitted({ name: "run" }) && !unless(/ESRCH/, () => isAlive(pid));
}

function isAlive(pid: number): true {
  unless(/EPERM/, () => globalThis.process.kill(pid, 0));
  return true;
}
