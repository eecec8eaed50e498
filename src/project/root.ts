import { LadingError, storageError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { checkRule, PATH_OR_STORAGE } from "../base/rules.ts";
import { resolvePath } from "../host/mod.ts";
import { storageAt } from "../package/caches.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { isOutside } from "./paths.ts";

/** Where a project is. */
export interface ProjectRoot {
  storage: StorageBackend;
  /** Its absolute path, where it is on a disk. */
  where?: string;
  /** Reads a file by its path from the project, which on a disk may lead outside. */
  read(path: string): Promise<Uint8Array | undefined>;
}

export function openProjectRoot(project: string | StorageBackend): ProjectRoot {
  checkRule("project", project, PATH_OR_STORAGE);
  const storage = storageAt(project);
  const where = typeof project === "string" ? resolvePath(project) : undefined;

  async function read(path: string): Promise<Uint8Array | undefined> {
    if (!isOutside(path)) return await readProjectFile(storage, path);
    if (!where) {
      throw new LadingError("EUNSAFEPATH", `The path ${quote(path)} leaves the project`, { path });
    }
    const name = path.slice(path.lastIndexOf("/") + 1);
    return await readProjectFile(storageAt(resolvePath(where, path, "..")), name);
  }
  return { storage, where, read };
}

/** A file of the project, or `undefined` where there is none. */
export async function readProjectFile(
  storage: StorageBackend,
  path: string,
): Promise<Uint8Array | undefined> {
  try {
    return await storage.read(path);
  } catch (error) {
    throw storageError(error, `read ${path}`);
  }
}
