import { codeOf, storageError } from "../base/errors.ts";
import type { FileTree, Listing, PackedFile } from "../pack/file-tree.ts";
import { host } from "./builtins.ts";

/** The whole disk, to read from. Paths are absolute, with `/`. */
export function diskTree(): FileTree {
  const process = host("A directory needs a disk; pass a storage back end to pack instead.");
  const fs = process.getBuiltinModule("node:fs");

  async function children(folder: string): Promise<Listing> {
    const listing: Listing = new Map();
    for (const entry of await fs.promises.readdir(folder, { withFileTypes: true })) {
      const special = entry.isSymbolicLink() ? "link" : "other";
      listing.set(entry.name, entry.isFile() ? "file" : entry.isDirectory() ? "folder" : special);
    }
    return listing;
  }

  // Synchronous, because for a small file each trip to the thread pool costs more than the read.
  function load(path: string): PackedFile | undefined {
    const status = fs.statSync(path);
    return status.isFile() ? { data: fs.readFileSync(path), mode: status.mode } : undefined;
  }

  async function realPath(folder: string): Promise<string> {
    const path = await fs.promises.realpath(folder);
    return process.platform === "win32" ? path.replaceAll("\\", "/") : path;
  }

  return {
    children: async (folder) => await unlessAbsent(children, folder) ?? new Map(),
    load: (path) => unlessAbsent(load, path),
    realPath: (folder) => unlessAbsent(realPath, folder),
  };
}

async function unlessAbsent<T>(
  read: (path: string) => T | Promise<T>,
  path: string,
): Promise<T | undefined> {
  try {
    return await read(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw storageError(error, `read ${path}`);
  }
}
