// Changing some paths of a folder, on a back end that has no way of its own to do so.
import { fromUtf8, toUtf8 } from "../base/bytes.ts";
import { tryJsonObject } from "../base/json.ts";
import { forEach } from "../base/tasks.ts";
import type { FolderChange, FolderUpdate, StorageBackend } from "./backend.ts";
import { foldersAbove } from "./paths.ts";
import { collectFiles, type Files, PARALLEL_CALLS, UNFINISHED_MARK } from "./stage.ts";

/** A file or a link. */
type Content = { data: Uint8Array; mode?: number } | { target: string };
type Contents = Map<string, Content>;

/**
 * Begins an update on any back end. Where it has no `update`, the new files are held in memory, and
 * so are the old ones until the commit.
 */
export async function beginUpdate(storage: StorageBackend, folder: string): Promise<FolderUpdate> {
  if (storage.update) return await storage.update(folder);
  const mark = `${folder}/${UNFINISHED_MARK}`;
  const staged = new Map<string, Files>();
  let old: Contents = new Map();
  let next: Contents = new Map();
  let oldMark: Uint8Array | undefined;
  let isMarked = false;
  let emptied: string[] = [];

  return {
    stage(path) {
      const files: Files = new Map();
      staged.set(path, files);
      return Promise.resolve(collectFiles(files));
    },
    async apply(changes) {
      oldMark = await storage.read(mark);
      if (changes.length === 0 && !oldMark) return;
      old = await readOld(storage, folder, changes);
      next = nextContents(folder, changes, staged);
      const filled = new Set(
        changes.filter(({ action }) => action !== "remove").flatMap(({ path }) =>
          foldersAbove(path)
        ),
      );
      emptied = changes.filter(({ action, path }) => action === "remove" && !filled.has(path))
        .map(({ path }) => `${folder}/${path}`);
      const paths = changes.filter(({ action }) => action !== "keep").map(({ path }) => path);
      isMarked = true;
      // A link in the folder's place has to go before anything can be written there.
      if (old.has(folder)) await storage.remove(folder);
      await storage.write(mark, oldMark ? UNKNOWN_PATHS : markOf(paths));
      await rewrite(storage, new Map([...old].filter(([path]) => path !== folder)), next);
    },
    async commit() {
      if (isMarked) await storage.remove(mark);
      isMarked = false;
      // A listing shows no folder that is left empty. One that stays does no harm.
      await Promise.allSettled(emptied.map(async (path) => await storage.remove(path)));
    },
    async discard() {
      if (!isMarked) return;
      isMarked = false;
      await rewrite(storage, next, old);
      if (old.has(folder)) return;
      await (oldMark ? storage.write(mark, oldMark) : storage.remove(mark));
    },
  };
}

/** After two interrupted updates in a row, nothing in the folder is relied on. */
const UNKNOWN_PATHS = /* @__PURE__ */ toUtf8("{}\n");

function markOf(paths: string[]): Uint8Array {
  return toUtf8(`${JSON.stringify({ version: 1, paths })}\n`);
}

/** Tells which paths of a folder an update may have left half done when its process died. */
export async function readUnfinished(
  storage: StorageBackend,
  folder: string,
): Promise<string[] | "all"> {
  const mark = await storage.read(`${folder}/${UNFINISHED_MARK}`);
  if (!mark) return [];
  const { paths } = tryJsonObject(fromUtf8(mark)) ?? {};
  return Array.isArray(paths) ? paths.map((path) => `${folder}/${path}`) : "all";
}

/** Every file and link that the changes replace or remove. */
async function readOld(
  storage: StorageBackend,
  folder: string,
  changes: readonly FolderChange[],
): Promise<Contents> {
  const old: Contents = new Map();
  const actions = new Map(changes.map(({ path, action }) => [`${folder}/${path}`, action]));
  const wayTo = (path: string): string[] => [...foldersAbove(path), path];
  const files = new Set<string>();

  for (const [path, action] of actions) {
    if (action === "keep") continue;
    const link = await findLink(
      storage,
      wayTo(path).filter((step) => step.length >= folder.length),
    );
    if (link) old.set(link.path, { target: link.target });
    else if (action === "link" || action === "write") files.add(path);
    else {
      for await (const file of storage.list(path)) {
        const nearest = wayTo(file).findLast((step) => actions.has(step));
        if (nearest === path) files.add(file);
      }
    }
  }
  await forEach(files, PARALLEL_CALLS, async (path) => {
    const data = await storage.read(path);
    if (data) old.set(path, { data, mode: (await storage.stat?.(path))?.mode });
  });
  return old;
}

async function findLink(
  storage: StorageBackend,
  paths: string[],
): Promise<{ path: string; target: string } | undefined> {
  if (!storage.link || !storage.stat) return undefined;
  for (const path of paths) {
    const target = (await storage.stat(path))?.target;
    if (target !== undefined) return { path, target };
  }
}

function nextContents(
  folder: string,
  changes: readonly FolderChange[],
  staged: Map<string, Files>,
): Contents {
  const next: Contents = new Map();
  for (const change of changes) {
    const place = `${folder}/${change.path}`;
    if (change.action === "link") next.set(place, { target: change.target });
    if (change.action === "write") next.set(place, { data: change.data, mode: 0o644 });
    if (change.action !== "replace") continue;
    for (const [path, file] of staged.get(change.path)!) next.set(`${place}/${path}`, file);
  }
  return next;
}

/** Each package.json leaves first and arrives last, so that half a package never passes for one. */
async function rewrite(storage: StorageBackend, old: Contents, next: Contents): Promise<void> {
  const isManifest = (path: string): boolean => path.endsWith("/package.json");
  const isLink = (path: string): boolean => "target" in (next.get(path) ?? {});
  const remove = (path: string): Promise<void> => storage.remove(path);
  async function write(path: string): Promise<void> {
    const content = next.get(path)!;
    if (!("target" in content)) {
      return await storage.write(path, content.data, { mode: content.mode });
    }
    // The folder that the link replaces may still be there, empty.
    await storage.remove(path);
    await storage.link!(path, content.target);
  }

  const paths = [...next.keys()];
  const isOverwritten = (path: string): boolean => next.has(path) && "data" in old.get(path)!;
  const stale = [...old.keys()].filter((path) => !isManifest(path) && !isOverwritten(path));
  await forEach([...old.keys()].filter(isManifest), PARALLEL_CALLS, remove);
  await forEach(stale, PARALLEL_CALLS, remove);
  await forEach(paths.filter((path) => !isManifest(path) && !isLink(path)), PARALLEL_CALLS, write);
  await forEach(paths.filter(isManifest), PARALLEL_CALLS, write);
  await forEach(paths.filter(isLink), PARALLEL_CALLS, write);
}
