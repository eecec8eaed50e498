import { LadingError, storageError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { listFolder, loadFile, realFolder } from "../host/mod.ts";
import { joinPaths } from "../specifier/path.ts";
import type { FolderEntry, StorageBackend } from "../storage/backend.ts";

export interface PackedFile {
  data: Uint8Array;
  mode: number;
}

/** What each name of a folder is. */
export type Listing = Map<string, FolderEntry["kind"]>;

/** What packing reads: a disk, a back end, a commit or a tarball. Paths have `/`. */
export interface FileTree {
  /** How many files are worth asking for at once. Default: 1. */
  width?: number;
  /** An absent folder has no names. */
  children(folder: string): Promise<Listing>;
  load(path: string): Promise<PackedFile | undefined>;
  /** Where a folder is once every link is followed, or `undefined` where it leads nowhere. */
  realPath(folder: string): Promise<string | undefined>;
}

const MAX_DEPTH = 256;
const MAX_LINKS = 40;

export function pathIn(folder: string, name: string): string {
  return folder && !folder.endsWith("/") ? `${folder}/${name}` : folder + name;
}

/** The folder that holds another, or `undefined` at the top of a back end, a disk or a drive. */
export function folderAbove(folder: string): string | undefined {
  const end = folder.lastIndexOf("/") + 1;
  if (end === folder.length) return undefined;
  // The slash stays only in `/` and `C:/`.
  return folder.slice(0, end).replace(/(?<!^|:)\/$/, "");
}

export function checkDepth(depth: number, path: string): void {
  if (depth <= MAX_DEPTH) return;
  throw new LadingError("ELIMIT", `${quote(path)} is nested deeper than ${MAX_DEPTH} folders`);
}

/** The listing of each folder that a list of paths implies. */
function indexFolders(paths: string[], links?: ReadonlyMap<string, string>): Map<string, Listing> {
  const folders = new Map<string, Listing>();
  for (const path of paths) {
    const names = path.split("/");
    checkDepth(names.length - 1, path);
    let kind: FolderEntry["kind"] = links?.has(path) ? "link" : "file";
    while (names.length > 0) {
      const name = names.pop()!;
      const folder = names.join("/");
      const known = folders.get(folder);
      folders.set(folder, (known ?? new Map()).set(name, kind));
      // The folders above a known one have been listed already.
      if (known) break;
      kind = "folder";
    }
  }
  return folders;
}

/** Links are listed, and never followed. */
export function treeOfFiles(
  files: ReadonlyMap<string, PackedFile>,
  links: ReadonlyMap<string, string> = new Map(),
): FileTree {
  const folders = indexFolders([...files.keys(), ...links.keys()], links);
  return {
    children: (folder) => Promise.resolve(folders.get(folder) ?? new Map()),
    load: (path) => Promise.resolve(files.get(path)),
    realPath: (folder) => Promise.resolve(folders.has(folder) ? folder : undefined),
  };
}

export function treeOfStorage(storage: StorageBackend): FileTree {
  let folders: Promise<Map<string, Listing>> | undefined;

  async function listAll(): Promise<Map<string, Listing>> {
    const paths: string[] = [];
    for await (const path of storage.list()) paths.push(path);
    return indexFolders(paths);
  }

  async function children(folder: string): Promise<Listing> {
    if (storage.children) {
      const entries = await storage.children(folder);
      return new Map(entries.map(({ name, kind }) => [name, kind]));
    }
    folders ??= listAll();
    return (await folders).get(folder) ?? new Map();
  }

  async function load(path: string): Promise<PackedFile | undefined> {
    const [data, status] = await Promise.all([storage.read(path), storage.stat?.(path)]);
    return data && { data, mode: status?.mode ?? 0o644 };
  }

  async function realPath(folder: string, links = 0): Promise<string | undefined> {
    if (links > MAX_LINKS) throw new LadingError("ELOOP", `The link ${quote(folder)} is a loop`);
    const names = folder.split("/");
    for (let count = 1; count <= names.length; count++) {
      const path = names.slice(0, count).join("/");
      const target = (await storage.stat?.(path))?.target;
      if (target === undefined) continue;
      const next = joinPaths([path, "..", target, ...names.slice(count)]);
      const leavesStorage = next.startsWith("/") || next === ".." || next.startsWith("../");
      return leavesStorage ? undefined : realPath(next, links + 1);
    }
    return joinPaths([folder]);
  }

  return {
    width: 16,
    children: withStorageErrors(children),
    load: withStorageErrors(load),
    realPath: withStorageErrors(realPath),
  };
}

function withStorageErrors<T>(read: (path: string) => Promise<T>): (path: string) => Promise<T> {
  return async (path) => {
    try {
      return await read(path);
    } catch (error) {
      throw storageError(error, `read ${quote(path)}`);
    }
  };
}

/** The whole disk. Its paths are absolute. */
export function treeOfDisk(): FileTree {
  return {
    children: (folder) => Promise.resolve(folder).then(listFolder),
    load: (path) => Promise.resolve(path).then(loadFile),
    realPath: (folder) => Promise.resolve(folder).then(realFolder),
  };
}

/** Lists each folder once, for work that looks at a folder many times. */
export function withMemory(tree: FileTree): FileTree {
  const listings = new Map<string, Promise<Listing>>();
  return {
    ...tree,
    children(folder) {
      if (!listings.has(folder)) listings.set(folder, tree.children(folder));
      return listings.get(folder)!;
    },
  };
}

/** What a path below a folder is. No link is followed, and no path leaves the folder. */
export async function kindOf(
  tree: FileTree,
  folder: string,
  path: string,
): Promise<FolderEntry["kind"] | undefined> {
  let kind: FolderEntry["kind"] | undefined = "folder";
  for (const name of joinPaths([`./${path}`]).split("/").filter(Boolean)) {
    if (kind !== "folder") return undefined;
    const listing = await tree.children(folder);
    // An editor and a disk may compose an accent differently.
    const spelling = [name, name.normalize()].find((form) => listing.has(form)) ??
      name.normalize("NFD");
    kind = listing.get(spelling);
    folder = pathIn(folder, spelling);
  }
  return kind;
}

/** The files below a folder, but for those hidden by a dot, relative to it and sorted. */
export async function visibleFiles(tree: FileTree, folder: string, depth = 0): Promise<string[]> {
  checkDepth(depth, folder);
  const paths: string[] = [];
  for (const [name, kind] of await tree.children(folder)) {
    if (name[0] === ".") continue;
    if (kind !== "folder") paths.push(name);
    else {
      const below = await visibleFiles(tree, pathIn(folder, name), depth + 1);
      for (const path of below) paths.push(`${name}/${path}`);
    }
  }
  return paths.sort();
}
