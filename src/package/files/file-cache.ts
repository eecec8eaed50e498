// The part of the cache that serves single files. As in the rest of it, whatever is damaged or gone
// is a miss, so writers need no lock.
import { storageError } from "../../base/errors.ts";
import { forEach } from "../../base/tasks.ts";
import { callerFor } from "../../registry/credentials.ts";
import type { TarballAddress } from "../../sources/source.ts";
import type { StorageBackend } from "../../storage/backend.ts";
import { hashText, matchesName, partitionOf } from "../../storage/package-cache.ts";
import type { Context } from "../context.ts";
import { decodeIndex, encodeIndex, type FileIndex } from "./file-index.ts";

/** The subfolder of our cache, and the version of its format. */
export const FILES_FOLDER = "files-v1";
export const INDEX_ENDING = ".index";

/** A Worker has six connections at once. */
const WRITES_AT_ONCE = 6;
/** The indexes that a client keeps in memory list so many files together, or are only one. */
const MOST_REMEMBERED_FILES = 50_000;
const FILES_PER_INDEX = 20;

/** One tarball's index and blocks, as one caller may see them. No method rejects. */
export interface FileCache {
  /** What the tarball's index is stored under. */
  key: string;
  readIndex(): Promise<FileIndex | undefined>;
  readBlock(name: string): Promise<Uint8Array | undefined>;
  write(index: FileIndex, blocks: Uint8Array[]): Promise<void>;
}

const remembered = /* @__PURE__ */ new WeakMap<StorageBackend, Map<string, FileIndex>>();

export async function openFileCache(
  storage: StorageBackend,
  { url, registry, hashes }: TarballAddress,
  { options, warn }: Context,
): Promise<FileCache> {
  const folder = `${FILES_FOLDER}/${await partitionOf(callerFor(url, options, registry).identity)}`;
  const key = hashes.join("\n");
  const indexPath = `${folder}/${(await hashText(key)).slice(0, 40)}${INDEX_ENDING}`;
  const indexes = remembered.get(storage) ?? new Map<string, FileIndex>();
  remembered.set(storage, indexes);

  async function attempt<T>(verb: string, task: () => Promise<T>): Promise<T | undefined> {
    try {
      return await task();
    } catch (error) {
      warn("CACHEFAILED", storageError(error, `${verb} the cache`).message);
    }
  }

  return {
    key,
    readIndex: () =>
      attempt("read", async () => {
        if (indexes.has(indexPath)) return indexes.get(indexPath);
        const file = await storage.read(indexPath);
        const index = file && await decodeIndex(file);
        if (index?.key !== key) return undefined;
        remember(indexes, indexPath, index);
        return index;
      }),
    readBlock: (name) =>
      attempt("read", async () => {
        const block = await storage.read(`${folder}/${name}`);
        return block && await matchesName(name, block) ? block : undefined;
      }),
    write: (index, blocks) =>
      attempt("write to", async () => {
        await forEach(
          index.blocks.entries(),
          WRITES_AT_ONCE,
          ([number, name]) => storage.write(`${folder}/${name}`, blocks[number]),
        );
        // Last, so that no reader is sent to a block that is not there yet.
        await storage.write(indexPath, await encodeIndex(index));
        remember(indexes, indexPath, index);
      }),
  };
}

/** Adds an index, and forgets the oldest until the rest fit. */
function remember(indexes: Map<string, FileIndex>, path: string, index: FileIndex): void {
  const costOf = ({ files }: FileIndex): number => files.size + FILES_PER_INDEX;
  indexes.delete(path);
  let used = [...indexes.values(), index].reduce((sum, each) => sum + costOf(each), 0);
  for (const [oldPath, old] of indexes) {
    if (used <= MOST_REMEMBERED_FILES) break;
    used -= costOf(old);
    indexes.delete(oldPath);
  }
  indexes.set(path, index);
}
