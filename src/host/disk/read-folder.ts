// What packing reads of a disk. Unlike a back end, this follows links wherever they lead.
import { storageError } from "../../base/errors.ts";
import type { FolderEntry } from "../../storage/backend.ts";
import { ABSENT, disk, unless } from "./fs.ts";
import { isWindows } from "../environment/paths.ts";

function attempt<T>(path: string, read: () => T): T | undefined {
  try {
    return unless(ABSENT, read);
  } catch (error) {
    throw storageError(error, `read ${path}`);
  }
}

export function listFolder(folder: string): Map<string, FolderEntry["kind"]> {
  const entries = attempt(folder, () => disk().fs.readdirSync(folder, { withFileTypes: true }));
  return new Map(
    entries?.map((entry) => {
      const special = entry.isSymbolicLink() ? "link" : "other";
      return [entry.name, entry.isFile() ? "file" : entry.isDirectory() ? "folder" : special];
    }),
  );
}

/** A regular file, or `undefined` for anything else: a pipe or a device might never end. */
export function loadFile(path: string): { data: Uint8Array; mode: number } | undefined {
  return attempt(path, () => {
    const status = disk().fs.statSync(path);
    return status.isFile() ? { data: disk().fs.readFileSync(path), mode: status.mode } : undefined;
  });
}

/** The absolute path, with `/` and without links, of what is there. */
export function realFolder(folder: string): string | undefined {
  const path = attempt(folder, () => disk().fs.realpathSync.native(folder));
  return isWindows() ? path?.replaceAll("\\", "/") : path;
}
