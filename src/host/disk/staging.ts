import { LadingError } from "../../base/errors.ts";
import type { FilePiece } from "../../storage/backend.ts";
import { cleanFilePath, cleanPath, parentOf } from "../../storage/paths.ts";
import { isPermitted } from "../environment/builtins.ts";
import { currentFolder } from "../environment/paths.ts";
import { FolderWriter } from "./folder-writer.ts";
import {
  changeOwner,
  disk,
  inspect,
  NO_HARD_LINKS,
  type Owner,
  ownerFor,
  placeBelow,
  succeeds,
  unless,
} from "./fs.ts";
import { makeLink, readLink } from "./links.ts";
import { finishSwap, swap } from "./swap.ts";
import { writeBatch } from "./tasks.ts";
import { isWorkFolder, type Job, openJob, workFolderOf } from "./work-folder.ts";

/** The next content of one folder, which replaces all of it. */
export class DiskStaging {
  readonly #destination: string;
  readonly #inPlace: boolean;
  readonly #job: Job;
  readonly #root: string;
  readonly #owner: Owner | undefined;
  readonly #writer: FolderWriter;
  #isOver = false;

  constructor(destination: string) {
    const { fs, path: { basename, dirname } } = disk();
    const status = inspect(destination);
    if (status && !status.isDirectory() && !status.isSymbolicLink()) {
      throw new LadingError("ENOTDIR", `${destination} is a file; choose a folder`, {
        path: destination,
      });
    }
    this.#destination = destination;
    this.#inPlace = mustStayPut(destination);
    const home = this.#inPlace ? destination : dirname(destination);
    const name = this.#inPlace ? "" : basename(destination);
    this.#job = openJob(home, name, fs.mkdirSync, (dead) => finishSwap(dead, destination));
    this.#root = `${this.#job.path}/new`;
    this.#owner = ownerFor(home);
    this.#writer = new FolderWriter(this.#root, this.#owner);
  }

  write(pieces: readonly FilePiece[], folderMode: number): Promise<void> {
    return writeBatch(this.#writer, pieces, folderMode);
  }

  makeExecutable(path: string): void {
    this.#writer.makeExecutable(path);
  }

  link(path: string, target: string): void {
    const clean = cleanFilePath(path);
    const place = placeBelow(this.#root, clean);
    this.#writer.makeFolder(parentOf(clean), 0o777);
    makeLink(place, target, placeBelow(this.#destination, clean));
    changeOwner(place, this.#owner);
  }

  keep(choices: ReadonlyMap<string, boolean>): void {
    for (const [path, isKept] of choices) {
      if (isKept && inspect(placeBelow(this.#destination, cleanPath(path)))?.isDirectory()) {
        this.#carry(cleanPath(path), choices);
      }
    }
  }

  commit(): void {
    this.#writer.makeFolder("", 0o777);
    swap(this.#job.path, this.#destination, this.#inPlace);
    // The swap is done. What cannot be removed now, the next run removes.
    unless(/^E/, () => this.discard());
  }

  discard(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    // Throws rather than drop the only copy of the old content.
    finishSwap(this.#job.path, this.#destination);
    this.#job.close();
  }

  /** Hard links cost no space, and leave each file as it is, down to its time and inode. */
  #carry(folder: string, choices: ReadonlyMap<string, boolean>): void {
    const { fs } = disk();
    for (
      const entry of fs.readdirSync(placeBelow(this.#destination, folder), { withFileTypes: true })
    ) {
      const path = folder ? `${folder}/${entry.name}` : entry.name;
      if (choices.has(path) || isWorkFolder(entry.name)) continue;
      const from = placeBelow(this.#destination, path);
      const to = placeBelow(this.#root, path);
      if (entry.isDirectory()) {
        this.#carry(path, choices);
        continue;
      }
      this.#writer.makeFolder(folder, 0o777);
      unless(/EEXIST/, () => {
        if (entry.isSymbolicLink()) makeLink(to, readLink(from), from);
        else if (!succeeds(NO_HARD_LINKS, () => fs.linkSync(from, to))) {
          fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL);
        }
      });
    }
  }
}

/** A mount point cannot be renamed, the working folder should not be, and a parent may be closed. */
function mustStayPut(folder: string): boolean {
  const { fs, path: { dirname } } = disk();
  const parent = dirname(folder);
  const isAllowed = (path: string): boolean =>
    isPermitted({ name: "read", path }) && isPermitted({ name: "write", path });
  if (!isAllowed(parent)) return isAllowed(folder);
  const status = inspect(folder);
  if (!status?.isDirectory()) return false;
  // A run that worked in place was killed, and its remains are inside.
  if (inspect(workFolderOf(folder, ""))) return true;
  const working = currentFolder();
  // By inode, and not by a second look at the folder, which another process may just have moved.
  const here = working === undefined ? undefined : fs.statSync(working, { throwIfNoEntry: false });
  const isWorking = here?.dev === status.dev && here.ino === status.ino;
  return isWorking || parent === folder || status.dev !== fs.statSync(parent).dev ||
    !succeeds(/EACCES|EPERM|EROFS/, () => fs.accessSync(parent, fs.constants.W_OK));
}
