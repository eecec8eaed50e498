import type { Staging, StorageBackend } from "../storage/backend.ts";
import { parentOf } from "../storage/paths.ts";
import { stageFolder } from "../storage/stage.ts";

export type ModulesStaging = Required<Staging>;

/**
 * Begins the next state of a `node_modules`. A disk builds it out of sight and swaps it in. Any
 * other back end is changed in place at the commit, and put back as it was if that fails.
 */
export async function stageModules(
  storage: StorageBackend,
  folder: string,
): Promise<ModulesStaging> {
  const native = await storage.stage?.(folder);
  if (native?.keep && native.link) return native as ModulesStaging;
  await native?.discard();

  const links = new Map<string, string>();
  let choices: ReadonlyMap<string, boolean> = new Map();
  function isKept(path: string): boolean {
    while (path && !choices.has(path)) path = parentOf(path);
    return !!choices.get(path);
  }
  // What the staging does not see, it leaves alone.
  const staging = await stageFolder({
    read: (path) => storage.read(path),
    write: (path, data, options) => storage.write(path, data, options),
    remove: (path) => storage.remove(path),
    stat: storage.stat?.bind(storage),
    async *list(prefix) {
      for await (const path of storage.list(prefix)) {
        if (!isKept(path.slice(folder.length + 1))) yield path;
      }
    },
  }, folder);
  const staged = new Set<string>();

  return {
    ...staging,
    write(pieces, folderMode) {
      for (let { path } of pieces) {
        for (; path && !staged.has(path); path = parentOf(path)) staged.add(path);
      }
      return staging.write(pieces, folderMode);
    },
    link: (path, target) => Promise.resolve(void links.set(path, target)),
    keep: (chosen) => Promise.resolve(void (choices = chosen)),
    async commit() {
      const dropped = [...choices].filter(([, isKept]) => !isKept).map(([path]) => path);
      // A listing shows no links, and nothing may be written through one.
      for (const path of storage.link ? dropped : []) {
        const place = `${folder}/${path}`;
        if ((await storage.stat?.(place))?.kind === "link") await storage.remove(place);
      }
      await staging.commit();
      // Nor does it show a folder that is left empty. One that stays does no harm.
      const emptied = dropped.filter((path) => !staged.has(path));
      await Promise.allSettled(
        emptied.map(async (path) => await storage.remove(`${folder}/${path}`)),
      );
      for (const [path, target] of links) await storage.link!(`${folder}/${path}`, target);
    },
  };
}
