import { storageError } from "../base/errors.ts";
import { diskStorage } from "../host/mod.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { hashText } from "../storage/package-cache.ts";
import { type CacheEntry, decodeEntry, encodeEntry } from "./cache-entry.ts";
import { type Call, isCredential } from "./message.ts";

/** Where the cache keeps a request's answers: one to a GET, and one to a HEAD. No method rejects. */
export interface CacheSlot {
  pathOf(entry: Pick<CacheEntry, "isHead">): string;
  /** The entries that could answer the request, the newest first. A GET's also answers a HEAD. */
  read(): Promise<CacheEntry[]>;
  write(entry: CacheEntry): Promise<void>;
  /** Removes both answers. */
  remove(): Promise<void>;
  /** Removes the answer to a HEAD. It writes nothing if there is none. */
  removeHead(): Promise<void>;
  /** Removes the answers to every request for this URL. */
  removeAll(): Promise<void>;
}

export async function openSlot(call: Call, cachePath: string | StorageBackend): Promise<CacheSlot> {
  const storage = typeof cachePath === "string" ? diskStorage(cachePath) : cachePath;
  const hashes = await Promise.all([call.url.href, describeCaller(call)].map(hashText));
  const [resource, caller] = hashes.map((hash) => hash.slice(0, 40));
  const folder = `${call.options.cachePrefix ?? ""}http/${resource}`;
  const pathOf: CacheSlot["pathOf"] = ({ isHead }) => `${folder}/${caller}${isHead ? ".head" : ""}`;

  async function attempt<T>(verb: string, task: () => Promise<T>): Promise<T | undefined> {
    try {
      return await task();
    } catch (error) {
      call.options.onCacheError?.(storageError(error, `${verb} the cache`));
    }
  }

  async function readEntry(isHead: boolean): Promise<CacheEntry[]> {
    const entry = await attempt("read", async () => {
      const file = await storage.read(pathOf({ isHead }));
      return file && decodeEntry(file);
    });
    return entry ? [{ ...entry, isHead }] : [];
  }

  async function removeHead(): Promise<void> {
    if ((await readEntry(true)).length === 0) return;
    await attempt("write to", () => storage.remove(pathOf({ isHead: true })));
  }

  return {
    pathOf,
    removeHead,
    async read() {
      const entries = await readEntry(false);
      if (call.method === "HEAD") entries.push(...await readEntry(true));
      return entries.sort((a, b) => b.time - a.time);
    },
    write: (entry) =>
      attempt("write to", async () => storage.write(pathOf(entry), await encodeEntry(entry))),
    async remove() {
      await attempt("write to", () => storage.remove(pathOf({ isHead: false })));
      await removeHead();
    },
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
