import { isWorkerd } from "../base/runtime.ts";
import { hasHost } from "../host/builtins.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { boundedStorage } from "../storage/bounded.ts";
import { CACHE_FOLDER } from "../storage/package-cache.ts";
import { scopeStorage } from "../storage/scope.ts";

const MIB = 2 ** 20;

/** Gives one object for one cache, so that calls can tell that they share it. */
export interface Caches {
  /** Our folder of the cache that the option `cache` names. */
  open(cache: string | StorageBackend | false | undefined): Promise<StorageBackend | undefined>;
}

/** A back end as it is, or the one for a path. */
export async function storageAt(place: string | StorageBackend): Promise<StorageBackend> {
  return typeof place === "string" ? (await import("../host/disk.ts")).diskStorage(place) : place;
}

export function createCaches(): Caches {
  const scopes = new WeakMap<StorageBackend, StorageBackend>();
  let lastFolder: { path: string; storage: StorageBackend } | undefined;
  let memory: StorageBackend | undefined;

  return {
    async open(cache) {
      if (cache === false) return undefined;
      if (hasHost() && typeof cache !== "object") {
        cache = (await import("../host/cache-folder.ts")).cacheFolder(cache);
      }
      // A worker has 128 MB in all.
      if (!cache) return memory ??= boundedStorage((isWorkerd() ? 16 : 64) * MIB);
      if (typeof cache === "string") {
        const { diskCache } = await import("../host/disk.ts");
        const path = `${cache}/${CACHE_FOLDER}`;
        if (lastFolder?.path !== path) lastFolder = { path, storage: diskCache(path) };
        return lastFolder.storage;
      }
      if (!scopes.has(cache)) scopes.set(cache, scopeStorage(cache, CACHE_FOLDER));
      return scopes.get(cache);
    },
  };
}

/** A view of a cache through which nothing changes. */
export function readOnly(cache: StorageBackend): StorageBackend {
  const skip = (): Promise<void> => Promise.resolve();
  return { read: cache.read, list: cache.list, write: skip, remove: skip };
}
