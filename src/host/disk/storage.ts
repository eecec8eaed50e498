import type { Dirent, Stats } from "node:fs";
import { LadingError } from "../../base/errors.ts";
import { checkRule, PATH } from "../../base/rules.ts";
import type {
  FileStatus,
  FolderEntry,
  FolderUpdate,
  Staging,
  StorageBackend,
} from "../../storage/backend.ts";
import { coded } from "../../storage/coded.ts";
import { cleanFilePath, cleanPath, folderPrefix, foldersAbove } from "../../storage/paths.ts";
import { fromWindowsName } from "../../storage/windows-names.ts";
import { isWindows } from "../environment/paths.ts";
import { readFile, replaceFile } from "./file.ts";
import {
  ABSENT,
  disk,
  inspect,
  makeFolders,
  placeBelow,
  realPlace,
  removeTree,
  unless,
} from "./fs.ts";
import { makeLink, readLink } from "./links.ts";
import { mountInTheWay, readMounts } from "./mounts.ts";
import { DiskStaging } from "./staging.ts";
import { runTask } from "./tasks.ts";
import { DiskUpdate } from "./update.ts";
import { isWorkFolder } from "./work-folder.ts";

/** A write to the cache takes as long as unpacking this many files. */
const CACHE_WRITE_COST = 5;

const roots = /* @__PURE__ */ new WeakMap<StorageBackend, string>();

/** The path of a back end that is one of ours on a disk. */
export function folderOfStorage(storage: StorageBackend): string | undefined {
  return roots.get(storage);
}

export function diskStorage(path: string): StorageBackend {
  return openDisk(path, replaceFile);
}

/** A back end on a folder that is lading's alone, where a write can therefore cost less. */
export function diskCache(path: string): StorageBackend {
  return openDisk(
    path,
    (file, data) => runTask("replaceCacheFile", [path, file, data], CACHE_WRITE_COST),
  );
}

function openDisk(
  path: string,
  replace: (path: string, data: Uint8Array, mode?: number) => void | Promise<void>,
): StorageBackend {
  const { fs, path: { dirname, resolve } } = disk();
  checkRule("path", path, PATH);
  const root = resolve(path);

  function linkAbove(path: string): string | undefined {
    return foldersAbove(path).find((folder) => inspect(placeBelow(root, folder))?.isSymbolicLink());
  }

  /** The place of a clean path that is about to be changed. */
  function changing(path: string): string {
    if (!path) return realPlace(root);
    const link = linkAbove(path);
    if (!link) return placeBelow(root, path);
    const message = `Cannot change ${placeBelow(root, path)}: ${link} is a link; remove it first`;
    throw new LadingError("EUNSAFEPATH", message, { path });
  }

  function remove(path: string): void {
    const place = changing(path);
    const mounts = readMounts();
    const [mountPoint] = path && mounts.isMountPoint(place) ? [place] : mounts.below(place);
    if (mountPoint) throw mountInTheWay(`remove ${place}`, mountPoint);
    if (path) removeTree(place);
    else for (const { name } of children("")) removeTree(`${place}/${name}`);
  }

  function stat(path: string): FileStatus | undefined {
    const place = path ? placeBelow(root, path) : realPlace(root);
    const found = inspect(place);
    if (!found) return undefined;
    const { size, mode, mtimeMs: modified } = found;
    const status: FileStatus = { kind: kindOf(found), size, mode: mode & 0o777, modified };
    if (found.isSymbolicLink()) status.target = readLink(place);
    if (path && found.isDirectory() && readMounts().isMountPoint(place)) status.isMountPoint = true;
    return status;
  }

  function beginUpdate(folder: string): FolderUpdate {
    const update = new DiskUpdate(folder ? placeBelow(root, folder) : realPlace(root));
    if (!linkAbove(folder)) update.recover();
    return {
      stage: (path) =>
        attempt("write", folder, () => {
          changing(folder);
          const sink = update.stage(path);
          return {
            write: (pieces, mode) => attempt("write", folder, () => sink.write(pieces, mode)),
            makeExecutable: (file) => attempt("write", folder, () => sink.makeExecutable(file)),
          };
        }),
      apply: (changes) =>
        attempt("change", folder, () => {
          if (changes.length > 0) changing(folder);
          return update.apply(changes);
        }),
      commit: () => attempt("change", folder, () => update.commit()),
      discard: () => attempt("restore", folder, () => update.discard()),
    };
  }

  function children(folder: string): FolderEntry[] {
    const place = placeBelow(root, cleanPath(folder));
    const entries = unless(ABSENT, () => fs.readdirSync(place, { withFileTypes: true })) ?? [];
    return entries.filter(({ name }) => !isWorkFolder(name)).map((entry) => ({
      name: isWindows() ? fromWindowsName(entry.name) : entry.name,
      kind: kindOf(entry),
    }));
  }

  const attempt = <T>(verb: string, path: string, step: () => T | Promise<T>): Promise<T> =>
    coded(`${verb} ${path ? `${root}/${path}` : root}`, step);

  const storage: StorageBackend = {
    read: (path) => attempt("read", path, () => readFile(placeBelow(root, cleanPath(path)))),
    write: (path, data, { mode } = {}) =>
      attempt("write", path, () => replace(changing(cleanFilePath(path)), data, mode)),
    remove: (path) => attempt("remove", path, () => remove(cleanPath(path))),
    async *list(prefix = "") {
      const folders = [folderPrefix(prefix)];
      while (folders.length > 0) {
        const here = folders.pop()!;
        for (const { name, kind } of await attempt("list", here, () => children(here))) {
          if (kind === "folder") folders.push(`${here}${name}/`);
          else if (kind === "file") yield here + name;
        }
      }
    },
    children: (folder) => attempt("list", folder, () => children(folder)),
    stat: (path) => attempt("read", path, () => stat(cleanPath(path))),
    link: (path, target) =>
      attempt("link", path, () => {
        const place = changing(cleanFilePath(path));
        makeFolders(dirname(place));
        if (!inspect(place)?.isDirectory()) removeTree(place);
        makeLink(place, target);
      }),
    update: (folder) => attempt("restore", folder, () => beginUpdate(cleanPath(folder))),
    stage: (folder) =>
      attempt("replace", folder, (): Staging => {
        const staging = new DiskStaging(changing(cleanPath(folder)));
        return {
          write: (pieces, mode) => attempt("write", folder, () => staging.write(pieces, mode)),
          makeExecutable: (path) => attempt("write", folder, () => staging.makeExecutable(path)),
          link: (path, target) => attempt("write", folder, () => staging.link(path, target)),
          keep: (choices) => attempt("replace", folder, () => staging.keep(choices)),
          commit: () => attempt("replace", folder, () => staging.commit()),
          discard: () => attempt("clean up beside", folder, () => staging.discard()),
        };
      }),
  };
  roots.set(storage, root);
  return storage;
}

function kindOf(entry: Dirent | Stats): FolderEntry["kind"] {
  if (entry.isSymbolicLink()) return "link";
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : "other";
}
