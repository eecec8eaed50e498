import type { StorageBackend } from "./backend.ts";
import { cleanFilePath, cleanPath, folderPrefix } from "./paths.ts";

/**
 * A view of one folder of a back end. No path reaches outside it.
 *
 * @example
 * ```ts
 * import { extract, memoryStorage, scopeStorage } from "lading";
 *
 * const storage = memoryStorage();
 * await extract("ms@2", scopeStorage(storage, "vendor/ms"));
 * ```
 */
export function scopeStorage(storage: StorageBackend, prefix: string): StorageBackend {
  const base = folderPrefix(prefix);
  const inside = (path: string): string => cleanPath(base + cleanPath(path));
  const file = (path: string): string => base + cleanFilePath(path);
  const scoped: StorageBackend = {
    read: async (path) => await storage.read(inside(path)),
    write: async (path, data, options) => await storage.write(file(path), data, options),
    remove: async (path) => await storage.remove(inside(path)),
    async *list(folder = "") {
      const wanted = base + folderPrefix(folder);
      for await (const path of storage.list(inside(folder))) {
        // A back end may match its prefix as text, and give "ab/x" for "a".
        if (path.startsWith(wanted)) yield path.slice(base.length);
      }
    },
  };
  const { stage, update, children, stat, link } = storage;
  if (stage) scoped.stage = async (folder) => await stage.call(storage, inside(folder));
  if (update) scoped.update = async (folder) => await update.call(storage, inside(folder));
  if (children) scoped.children = async (folder) => await children.call(storage, inside(folder));
  if (stat) scoped.stat = async (path) => await stat.call(storage, inside(path));
  if (link) scoped.link = async (path, target) => await link.call(storage, file(path), target);
  return scoped;
}
