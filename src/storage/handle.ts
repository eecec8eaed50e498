import { invalidOption } from "../base/errors.ts";
import type { FolderEntry, StorageBackend } from "./backend.ts";
import { coded } from "./coded.ts";
import { cleanFilePath, cleanPath, folderPrefix, parentOf } from "./paths.ts";
import { inOwnBuffer } from "./whole-buffer.ts";

const READ_ATTEMPTS = 32;

/** A `FileSystemDirectoryHandle`, spelt so that a project needs no DOM types to import lading. */
export interface DirectoryHandle {
  /** What tells it from the handle of a file. */
  readonly kind: "directory";
}

/**
 * A back end on a directory handle: the origin private file system, or a folder that the user
 * picked. It keeps no modes. A file that is replaced changes in one step.
 *
 * @example
 * ```ts
 * import { extract, handleStorage } from "lading";
 *
 * const root = await navigator.storage.getDirectory();
 * await extract("ms@2", handleStorage(await root.getDirectoryHandle("ms", { create: true })));
 * ```
 */
export function handleStorage(handle: DirectoryHandle): StorageBackend {
  const root = handle as FileSystemDirectoryHandle;
  if (root?.kind !== "directory") throw invalidOption("of handleStorage", "a directory handle");

  async function folderAt(path: string, create = false): Promise<FileSystemDirectoryHandle> {
    let folder = root;
    for (const name of path ? path.split("/") : []) {
      folder = await folder.getDirectoryHandle(name, { create });
    }
    return folder;
  }

  async function fileAt(path: string, create = false): Promise<FileSystemFileHandle> {
    return (await folderAt(parentOf(path), create)).getFileHandle(nameOf(path), { create });
  }

  async function children(folder: string): Promise<FolderEntry[]> {
    const entries: FolderEntry[] = [];
    await unlessAbsent(`list ${folder}`, async () => {
      for await (const { name, kind } of (await folderAt(cleanPath(folder))).values()) {
        entries.push({ name, kind: kind === "file" ? "file" : "folder" });
      }
    });
    return entries;
  }

  async function* list(folder = ""): AsyncIterable<string> {
    for (const { name, kind } of await children(folder)) {
      const path = folderPrefix(folder) + name;
      if (kind === "file") yield path;
      else yield* list(path);
    }
  }

  async function remove(path: string): Promise<void> {
    const clean = cleanPath(path);
    if (!clean) {
      for (const { name } of await children("")) await remove(name);
      return;
    }
    await unlessAbsent(`remove ${path}`, async () => {
      await (await folderAt(parentOf(clean))).removeEntry(nameOf(clean), { recursive: true });
    });
  }

  return {
    children,
    list,
    remove,
    read: (path) =>
      unlessAbsent(`read ${path}`, async () => {
        const clean = cleanPath(path);
        return clean ? await readFile(await fileAt(clean)) : undefined;
      }),
    write: (path, data) =>
      coded(`write ${path}`, async () => {
        const stream = await (await fileAt(cleanFilePath(path), true)).createWritable();
        await stream.write(inOwnBuffer(data));
        await stream.close();
      }),
  };
}

/** A `File` is a snapshot, which can no longer be read once someone has replaced the file. */
async function readFile(handle: FileSystemFileHandle): Promise<Uint8Array> {
  for (let attempt = 1;; attempt++) {
    try {
      return new Uint8Array(await (await handle.getFile()).arrayBuffer());
    } catch (error) {
      if (attempt === READ_ATTEMPTS) throw error;
    }
  }
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function unlessAbsent<T>(action: string, task: () => Promise<T>): Promise<T | undefined> {
  return coded(action, () =>
    task().catch((error: Error) => {
      if (/^(NotFound|TypeMismatch)Error$/.test(error.name)) return undefined;
      throw error;
    }));
}
