import type { WebBytes } from "../base/bytes.ts";

/**
 * A place for files: a destination, a cache or a source folder. Paths are relative, with `/`.
 * The first four methods are all that a back end needs; the rest make it faster or safer.
 */
export interface StorageBackend {
  /** A file's bytes, or `undefined` where there is no such file. */
  read(path: string): Promise<WebBytes | undefined>;
  /** Creates or replaces a file, and the folders above it. */
  write(path: string, data: WebBytes, options?: { mode?: number }): Promise<void>;
  /** Removes a file, or all below a folder. An absent path is fine. */
  remove(path: string): Promise<void>;
  /** The full path of every file below a folder. */
  list(prefix?: string): AsyncIterable<string>;
  /** Begins the replacement of a folder, which shows nothing until it is committed. */
  stage?(folder: string): Promise<Staging>;
  /** Begins to change some paths of a folder. It first puts right what a killed update left. */
  update?(folder: string): Promise<FolderUpdate>;
  /** The entries of one folder, without descending. An absent folder has none. */
  children?(folder: string): Promise<FolderEntry[]>;
  /** Describes a path without following a link, or gives `undefined` where nothing is there. */
  stat?(path: string): Promise<FileStatus | undefined>;
  /** Makes `path` a symbolic link to `target`, which is relative to the link's own folder. */
  link?(path: string, target: string): Promise<void>;
}

/** One name in a folder. */
export interface FolderEntry {
  /** The name alone, without its folder. */
  name: string;
  /** `"other"` is a socket, a pipe or a device. */
  kind: "file" | "folder" | "link" | "other";
}

/** What a back end knows about a path. */
export interface FileStatus {
  /** What the path holds. */
  kind: FolderEntry["kind"];
  /** Bytes of a file. */
  size: number;
  /** The permission bits. */
  mode: number;
  /** When it was last written, in milliseconds since 1970, where the back end knows. */
  modified?: number;
  /** Where a link points. */
  target?: string;
  /** Set for a folder on which another file system, or another folder, is mounted. */
  isMountPoint?: true;
}

/** A file, or a part of one. The parts of a file arrive in order, with no other file between. */
export interface FilePiece {
  /** Relative to the staged folder. */
  path: string;
  /** The permission bits. */
  mode: number;
  /** Where in the file `data` belongs. At 0 the file begins anew, even if it was written before. */
  offset: number;
  /** The size of the whole file. */
  size: number;
  /** A view that stays valid, and must not be changed. */
  data: Uint8Array;
}

/** Takes the files of one folder. */
export interface FileSink {
  /** Writes a batch. `folderMode` is for the folders that it has to create. */
  write(pieces: readonly FilePiece[], folderMode: number): Promise<void>;
  /** Lets whoever may read a written file run it. */
  makeExecutable(path: string): Promise<void>;
}

/** A folder's next content, out of sight until `commit`. */
export interface Staging extends FileSink {
  /** Adds a symbolic link, after the files. */
  link?(path: string, target: string): Promise<void>;
  /**
   * Carries over, last of all, what the folder holds now. A path is carried where the nearest key
   * at or above it is `true` (the folder itself is `""`) and nothing was staged there.
   */
  keep?(choices: ReadonlyMap<string, boolean>): Promise<void>;
  /** Replaces the folder, whole. Packages in its `node_modules` stay, unless they were staged. */
  commit(): Promise<void>;
  /** Drops what was staged. After `commit` it does nothing. */
  discard(): Promise<void>;
}

/**
 * What becomes of one path in an update. `"replace"` puts what was staged for it there. `"keep"`
 * saves what it holds from the replacement of a folder above it.
 */
export type FolderChange =
  | { action: "replace"; path: string }
  | { action: "remove"; path: string }
  | { action: "keep"; path: string }
  | { action: "link"; path: string; target: string }
  | { action: "write"; path: string; data: Uint8Array };

/** Changes some paths of a folder together, and leaves the rest alone. Paths start at that folder. */
export interface FolderUpdate {
  /** Begins the next content of a subfolder, out of sight. */
  stage(path: string): Promise<FileSink>;
  /** Makes the changes, once. Until `commit` they can be undone. */
  apply(changes: readonly FolderChange[]): Promise<void>;
  /** Makes the changes final. */
  commit(): Promise<void>;
  /** Undoes the changes, and drops what was staged. After `commit` it does nothing. */
  discard(): Promise<void>;
}
