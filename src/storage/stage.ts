import { toUtf8 } from "../base/bytes.ts";
import { forEach } from "../base/tasks.ts";
import { assemble } from "./assemble.ts";
import type { FileSink, Staging, StorageBackend } from "./backend.ts";
import { scopeStorage } from "./scope.ts";

/** Lies in a folder while it is being rewritten, so that the next run knows the remains as ours. */
export const UNFINISHED_MARK = ".lading-unfinished";

const PACKAGE_JSON = "package.json";
export const PARALLEL_CALLS = 16;

export type Files = Map<string, { data: Uint8Array; mode?: number }>;

/**
 * Begins the replacement of a folder on any back end. One that cannot stage has the files held in
 * memory, gets package.json last, and is put back as it was if a write fails.
 */
export async function stageFolder(storage: StorageBackend, folder: string): Promise<Staging> {
  if (storage.stage) return await storage.stage(folder);
  const files: Files = new Map();
  return {
    ...collectFiles(files),
    commit: () => replace(folder ? scopeStorage(storage, folder) : storage, files),
    discard: () => Promise.resolve(files.clear()),
  };
}

/** Puts the pieces that it is given together in `files`. */
export function collectFiles(files: Files): FileSink {
  return {
    write(pieces) {
      for (const { path, mode, data, offset, size } of pieces) {
        files.set(path, { data: assemble(files.get(path)?.data, data, offset, size), mode });
      }
      return Promise.resolve();
    },
    makeExecutable(path) {
      const file = files.get(path);
      if (file?.mode) file.mode |= (file.mode & 0o444) >> 2;
      return Promise.resolve();
    },
  };
}

/** `node_modules/a` or `node_modules/@scope/a`, for a path inside a nested package. */
function nestedPackageOf(path: string): string | undefined {
  return /^node_modules\/(?:@[^/]+\/|\.bin\/)?[^/]+/.exec(path)?.[0];
}

async function replace(storage: StorageBackend, files: Files): Promise<void> {
  const bundled = new Set([...files.keys()].map(nestedPackageOf)).add(undefined);
  const oldPaths: string[] = [];
  for await (const path of storage.list("")) {
    if (bundled.has(nestedPackageOf(path))) oldPaths.push(path);
  }
  const old: Files = new Map();
  await forEach(oldPaths, PARALLEL_CALLS, async (path) => {
    const data = await storage.read(path);
    const status = await storage.stat?.(path);
    if (data) old.set(path, { data, mode: status?.mode });
  });
  try {
    await rewrite(storage, oldPaths, files);
  } catch (error) {
    // If this fails too, the mark stays and package.json is absent.
    await rewrite(storage, [...files.keys()], old).catch(() => {});
    throw error;
  }
}

async function rewrite(storage: StorageBackend, present: string[], files: Files): Promise<void> {
  const write = async (path: string): Promise<void> => {
    const file = files.get(path);
    if (file) await storage.write(path, file.data, { mode: file.mode });
  };
  await storage.write(UNFINISHED_MARK, toUtf8("lading was interrupted here; run it again.\n"));
  if (present.includes(PACKAGE_JSON)) await storage.remove(PACKAGE_JSON);
  const stale = present.filter((path) => !files.has(path) && path !== UNFINISHED_MARK);
  await forEach(stale, PARALLEL_CALLS, (path) => storage.remove(path));
  await forEach([...files.keys()].filter((path) => path !== PACKAGE_JSON), PARALLEL_CALLS, write);
  await write(PACKAGE_JSON);
  if (!files.has(UNFINISHED_MARK)) await storage.remove(UNFINISHED_MARK);
}
