import type { StorageBackend } from "./backend.ts";
import { folderPrefix } from "./paths.ts";

/** Counted for each file, so that small ones cannot pile up for free. */
const BYTES_PER_FILE = 512;

/** A cache in memory that forgets what was used longest ago. It copies nothing, in or out. */
export function boundedStorage(maxBytes: number): StorageBackend {
  const files = new Map<string, Uint8Array>();
  const costOf = (data: Uint8Array): number => data.buffer.byteLength + BYTES_PER_FILE;
  const below = (folder?: string): string[] =>
    [...files.keys()].filter((path) => path.startsWith(folderPrefix(folder)));
  let used = 0;

  function take(path: string): Uint8Array | undefined {
    const data = files.get(path);
    if (data) used -= costOf(data);
    files.delete(path);
    return data;
  }

  function put(path: string, data: Uint8Array | undefined): Uint8Array | undefined {
    if (!data || costOf(data) > maxBytes) return undefined;
    files.set(path, data);
    used += costOf(data);
    for (const oldest of files.keys()) {
      if (used <= maxBytes) break;
      take(oldest);
    }
    return data;
  }

  return {
    read: (path) => Promise.resolve(put(path, take(path))),
    write(path, data) {
      take(path);
      put(path, data);
      return Promise.resolve();
    },
    remove: (path) => Promise.resolve([path, ...below(path)].forEach(take)),
    async *list(prefix) {
      yield* below(prefix);
    },
  };
}
