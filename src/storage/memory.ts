import { LadingError } from "../base/errors.ts";
import type { FileStatus, FolderEntry, StorageBackend } from "./backend.ts";
import { cleanFilePath, cleanPath, folderPrefix, parentOf } from "./paths.ts";

interface MemoryFile {
  data: Uint8Array;
  mode: number;
}
type Folder = Map<string, Folder | MemoryFile>;

const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

function* walk(folder: Folder, prefix: string): Generator<string> {
  for (const [name, node] of [...folder]) {
    if (node instanceof Map) yield* walk(node, `${prefix}${name}/`);
    else yield prefix + name;
  }
}

/**
 * A back end that keeps files and their modes in memory.
 *
 * @example
 * ```ts
 * import { extract, memoryStorage } from "lading";
 *
 * const storage = memoryStorage();
 * await extract("ms@2", storage);
 * console.log(await storage.read("package.json"));
 * ```
 */
export function memoryStorage(): StorageBackend {
  const root: Folder = new Map();

  function find(path: string): Folder | MemoryFile | undefined {
    let node: Folder | MemoryFile | undefined = root;
    for (const name of path ? path.split("/") : []) {
      node = node instanceof Map ? node.get(name) : undefined;
    }
    return node;
  }

  function makeFolder(path: string): Folder {
    let folder = root;
    for (const name of path ? path.split("/") : []) {
      const node: Folder | MemoryFile = folder.get(name) ?? new Map();
      if (!(node instanceof Map)) {
        throw new LadingError("ENOTDIR", `Cannot make the folder ${path}: a file is in the way`);
      }
      folder.set(name, node);
      folder = node;
    }
    return folder;
  }

  function remove(path: string): void {
    if (!path) return root.clear();
    const parent = find(parentOf(path));
    // A folder exists only for the files in it.
    if (parent instanceof Map && parent.delete(nameOf(path)) && parent.size === 0) {
      remove(parentOf(path));
    }
  }

  // Files are copied in and out, so that no caller can change what another one reads.
  return {
    read: (path) =>
      promised(() => {
        const node = find(cleanPath(path));
        return node && !(node instanceof Map) ? node.data.slice() : undefined;
      }),
    write: (path, data, { mode = 0o644 } = {}) =>
      promised(() => {
        const clean = cleanFilePath(path);
        const folder = makeFolder(parentOf(clean));
        if (folder.get(nameOf(clean)) instanceof Map) {
          throw new LadingError("EISDIR", `Cannot write ${path}: it is a folder`, { path });
        }
        folder.set(nameOf(clean), { data: new Uint8Array(data), mode });
      }),
    remove: (path) => promised(() => remove(cleanPath(path))),
    async *list(prefix = "") {
      const node = find(cleanPath(prefix));
      if (node instanceof Map) yield* walk(node, folderPrefix(prefix));
    },
    children: (folder) =>
      promised((): FolderEntry[] => {
        const node = find(cleanPath(folder));
        return Array.from(node instanceof Map ? node : [], ([name, child]) => ({
          name,
          kind: child instanceof Map ? "folder" : "file",
        }));
      }),
    stat: (path) =>
      promised((): FileStatus | undefined => {
        const node = find(cleanPath(path));
        if (node instanceof Map) return { kind: "folder", size: 0, mode: 0o755 };
        return node && { kind: "file", size: node.data.length, mode: node.mode };
      }),
  };
}

/** Runs synchronous work so that a refusal is a rejection, as the interface promises. */
function promised<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}
