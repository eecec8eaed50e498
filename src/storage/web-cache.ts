import { fromUtf8, toUtf8 } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import type { StorageBackend } from "./backend.ts";
import { coded } from "./coded.ts";
import { cleanFilePath, cleanPath, folderPrefix, parentOf } from "./paths.ts";
import { inOwnBuffer } from "./whole-buffer.ts";

/** What `webCacheStorage` needs of a `Cache`. */
export interface WebCache {
  /** Looks up a response. */
  match(url: string): Promise<Response | undefined>;
  /** Stores a response. */
  put(url: string, response: Response): Promise<void>;
  /** Removes a response. */
  delete(url: string): Promise<boolean>;
  /** Lists what is stored. Workers lack it. */
  keys?(url?: string): Promise<readonly { url: string }[]>;
}

// The Cache API wants URLs for keys. Nothing is ever sent to these.
const FILES = "https://lading.invalid/file/";
const INDEXES = "https://lading.invalid/index/";

/** A Worker's cache keeps only what says that it may be kept. */
const KEEP = { headers: { "cache-control": "max-age=31536000" } };

/** Encoding and decoding replaces a lone surrogate, on which `encodeURIComponent` throws. */
const urlOf = (base: string, path: string): string =>
  base + encodeURIComponent(fromUtf8(toUtf8(path)));

/**
 * A back end on the Cache API. The runtime may evict any file, so it suits a cache better than a
 * destination. A Worker cannot list its cache, so there an index is kept for each folder, which
 * may miss a file when two isolates write to one folder at once.
 *
 * @example
 * ```ts
 * import { unpack, webCacheStorage } from "lading";
 *
 * await unpack("ms@2", { cache: webCacheStorage(await caches.open("packages")) });
 * ```
 */
export function webCacheStorage(cache: WebCache): StorageBackend {
  if (typeof cache?.put !== "function") throw invalidOption("of webCacheStorage", "an open Cache");
  const index = createIndex(cache);
  let listable: boolean | undefined;

  async function canList(): Promise<boolean> {
    try {
      listable ??= Boolean(await cache.keys?.(FILES));
    } catch {
      listable = false;
    }
    return listable;
  }

  async function filesBelow(folder: string): Promise<string[]> {
    if (!await canList()) return index.filesBelow(folder);
    const start = urlOf(FILES, folderPrefix(folder));
    return (await cache.keys?.() ?? [])
      .filter(({ url }) => url.startsWith(start))
      .map(({ url }) => decodeURIComponent(url.slice(FILES.length)));
  }

  return {
    read: (path) =>
      coded(`read ${path}`, async () => {
        const response = await cache.match(urlOf(FILES, cleanPath(path)));
        return response && new Uint8Array(await response.arrayBuffer());
      }),
    write: (path, data) =>
      coded(`write ${path}`, async () => {
        const clean = cleanFilePath(path);
        await cache.put(urlOf(FILES, clean), new Response(inOwnBuffer(data), KEEP));
        if (!await canList()) await index.add(clean);
      }),
    remove: (path) =>
      coded(`remove ${path}`, async () => {
        const clean = cleanPath(path);
        for (const file of [clean, ...await filesBelow(clean)]) {
          await cache.delete(urlOf(FILES, file));
        }
      }),
    async *list(folder = "") {
      yield* await coded(`list ${folder}`, () => filesBelow(cleanPath(folder)));
    },
  };
}

interface Index {
  add(path: string): Promise<void>;
  filesBelow(folder: string): Promise<string[]>;
}

/** For each folder, every path that was ever written in it. A folder's path ends in a slash. */
function createIndex(cache: WebCache): Index {
  // One request may not wait for another on a Worker, so writers pool their paths and take no lock.
  const pending = new Map<string, { paths: Set<string>; writers: number }>();

  async function read(folder: string): Promise<string[]> {
    return await (await cache.match(urlOf(INDEXES, folder)))?.json() ?? [];
  }

  async function add(path: string): Promise<void> {
    const folder = parentOf(path.replace(/\/$/, ""));
    const pool = pending.get(folder) ?? { paths: new Set(), writers: 0 };
    pending.set(folder, pool);
    pool.paths.add(path);
    pool.writers++;
    try {
      const listed = await read(folder);
      if (listed.includes(path)) return;
      for (const other of listed) pool.paths.add(other);
      for (let written = 0; written < pool.paths.size;) {
        written = pool.paths.size;
        await cache.put(
          urlOf(INDEXES, folder),
          new Response(JSON.stringify([...pool.paths]), KEEP),
        );
      }
    } finally {
      pool.writers--;
      if (pool.writers === 0) pending.delete(folder);
    }
    if (folder) await add(`${folder}/`);
  }

  async function filesBelow(folder: string): Promise<string[]> {
    const found: string[][] = [];
    for (const path of await read(folder)) {
      if (path.endsWith("/")) found.push(await filesBelow(path.slice(0, -1)));
      else {
        const response = await cache.match(urlOf(FILES, path));
        if (response) found.push([path]);
        await response?.body?.cancel();
      }
    }
    return found.flat();
  }

  return { add, filesBelow };
}
