import { storageError } from "../base/errors.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { hashText } from "../storage/package-cache.ts";
import { type CacheEntry, decodeEntry, encodeEntry } from "./cache-entry.ts";
import { type Call, isCredential } from "./message.ts";

/** The one place in the cache for a request's answer. No method rejects. */
export interface Slot {
  path: string;
  read(): Promise<CacheEntry | undefined>;
  write(entry: CacheEntry): Promise<void>;
  remove(): Promise<void>;
  /** Removes the answers to every request for this URL. */
  removeAll(): Promise<void>;
}

export async function openSlot(call: Call, cachePath: string | StorageBackend): Promise<Slot> {
  const storage = typeof cachePath === "string"
    ? (await import("../host/disk.ts")).diskStorage(cachePath)
    : cachePath;
  const hashes = await Promise.all([call.url.href, describeCaller(call)].map(hashText));
  const [resource, caller] = hashes.map((hash) => hash.slice(0, 40));
  const folder = `${call.options.cachePrefix ?? ""}http/${resource}`;
  const path = `${folder}/${caller}`;

  async function attempt<T>(verb: string, task: () => Promise<T>): Promise<T | undefined> {
    try {
      return await task();
    } catch (error) {
      call.options.onCacheError?.(storageError(error, `${verb} the cache`));
    }
  }

  return {
    path,
    read: () =>
      attempt("read", async () => {
        const file = await storage.read(path);
        return file && decodeEntry(file);
      }),
    write: (entry) =>
      attempt("write to", async () => storage.write(path, await encodeEntry(entry))),
    remove: () => attempt("write to", () => storage.remove(path)),
    removeAll: () => attempt("write to", () => storage.remove(folder)),
  };
}

/** What keeps two requests for one URL apart. Registries vary on `Accept` without saying so. */
function describeCaller({ url, headers, options }: Call): string {
  const keyHeaders = [...headers].filter(([name]) =>
    isCredential(name) || /^(accept|host)$/.test(name)
  );
  // What came over an unchecked connection must not reach a caller who checks.
  const unchecked = options.strictSSL === false;
  const cookies = options.credentials === "include";
  return JSON.stringify([url, keyHeaders.sort(), `${options.cert ?? ""}`, unchecked, cookies]);
}
