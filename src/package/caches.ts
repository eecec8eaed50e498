import { isWorkerd } from "../base/runtime.ts";
import { cacheFolder, diskCache, diskStorage, hasHost } from "../host/mod.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { boundedStorage } from "../storage/bounded.ts";
import { CACHE_FOLDER } from "../storage/package-cache.ts";
import { scopeStorage } from "../storage/scope.ts";

const MIB = 2 ** 20;

/** Gives one object for one cache, so that calls can tell that they share it. */
export interface Caches {
  /** Our folder of the cache that the option `cache` names. */
  open(cache: string | StorageBackend | false | undefined): StorageBackend | undefined;
}

/** A back end as it is, or the one for a path. */
export function storageAt(place: string | StorageBackend): StorageBackend {
  return typeof place === "string" ? diskStorage(place) : place;
}

export function createCaches(): Caches {
  const scopes = new WeakMap<StorageBackend, StorageBackend>();
  let lastFolder: { path: string; storage: StorageBackend } | undefined;
  let memory: StorageBackend | undefined;

  function inMemory(): StorageBackend {
    // A worker has 128 MB in all.
    memory ??= boundedStorage((isWorkerd() ? 16 : 64) * MIB);
    return memory;
  }

  function onDisk(folder: string): StorageBackend {
    const path = `${folder}/${CACHE_FOLDER}`;
    if (lastFolder?.path !== path) lastFolder = { path, storage: diskCache(path) };
    return lastFolder.storage;
  }

  function inBackend(storage: StorageBackend): StorageBackend {
    if (!scopes.has(storage)) scopes.set(storage, scopeStorage(storage, CACHE_FOLDER));
    return scopes.get(storage)!;
  }

  return {
    open(cache) {
      if (cache === false) return undefined;
      if (typeof cache === "object") return inBackend(cache);
      const folder = hasHost() ? cacheFolder(cache) : cache;
      return folder ? onDisk(folder) : inMemory();
    },
  };
}

/** A view of a cache through which nothing changes. */
export function readOnly(cache: StorageBackend): StorageBackend {
  const skip = (): Promise<void> => Promise.resolve();
  return { read: cache.read, list: cache.list, write: skip, remove: skip };
}
