import { invalidOption } from "../base/errors.ts";
import type { FolderEntry, StorageBackend } from "./backend.ts";
import { coded } from "./coded.ts";
import { cleanFilePath, cleanPath, folderPrefix } from "./paths.ts";
import { inOwnBuffer } from "./whole-buffer.ts";

/** What `bucketStorage` needs of an R2 binding. */
export interface Bucket {
  /** Reads an object. */
  get(key: string): Promise<{ arrayBuffer(): Promise<ArrayBuffer> } | null>;
  /** Writes an object. */
  put(key: string, value: Uint8Array): Promise<unknown>;
  /** Removes up to 1,000 objects. */
  delete(keys: string[]): Promise<unknown>;
  /** Gives one page of keys. */
  list(options: { prefix: string; delimiter?: string; cursor?: string }): Promise<{
    objects: { key: string }[];
    delimitedPrefixes: string[];
    truncated: boolean;
    cursor?: string;
  }>;
}

/**
 * A back end on a Cloudflare R2 binding, so that many workers share one cache. It keeps no modes.
 *
 * @example
 * ```ts
 * import { type Bucket, bucketStorage, unpack } from "lading";
 *
 * export default {
 *   async fetch(_request: Request, env: { PACKAGES: Bucket }): Promise<Response> {
 *     const { manifest } = await unpack("ms@2", { cache: bucketStorage(env.PACKAGES) });
 *     return Response.json(manifest);
 *   },
 * };
 * ```
 */
export function bucketStorage(bucket: Bucket): StorageBackend {
  if (typeof bucket?.put !== "function") throw invalidOption("of bucketStorage", "an R2 binding");

  async function* pages(folder: string, delimiter?: string): AsyncIterable<string[]> {
    const prefix = folderPrefix(folder);
    let cursor: string | undefined;
    do {
      const page = await coded(`list ${folder}`, () => bucket.list({ prefix, delimiter, cursor }));
      yield [...page.objects.map(({ key }) => key), ...page.delimitedPrefixes];
      cursor = page.truncated ? page.cursor : undefined;
    } while (cursor);
  }

  return {
    read: (path) =>
      coded(`read ${path}`, async () => {
        const key = cleanPath(path);
        const object = key && await bucket.get(key);
        return object ? new Uint8Array(await object.arrayBuffer()) : undefined;
      }),
    write: (path, data) =>
      coded(`write ${path}`, async () => {
        await bucket.put(cleanFilePath(path), inOwnBuffer(data));
      }),
    remove: (path) =>
      coded(`remove ${path}`, async () => {
        const key = cleanPath(path);
        if (key) await bucket.delete([key]);
        for await (const keys of pages(key)) if (keys.length > 0) await bucket.delete(keys);
      }),
    async *list(folder = "") {
      // Consoles mark a folder by an empty object whose key ends in a slash.
      for await (const keys of pages(folder)) yield* keys.filter((key) => !key.endsWith("/"));
    },
    async children(folder) {
      const start = folderPrefix(folder).length;
      const entries: FolderEntry[] = [];
      for await (const keys of pages(folder, "/")) {
        for (const key of keys) {
          const kind = key.endsWith("/") ? "folder" : "file";
          const name = key.slice(start, kind === "folder" ? -1 : undefined);
          if (name) entries.push({ name, kind });
        }
      }
      return entries;
    },
  };
}
