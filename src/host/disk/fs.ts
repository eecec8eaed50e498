// Synchronous on purpose: for small files, a trip through the thread pool costs more than the call.
import type * as Fs from "node:fs";
import type * as Path from "node:path";
import { codeOf } from "../../base/errors.ts";
import { windowsNames } from "../../storage/windows-names.ts";
import { host, isPermitted } from "../environment/builtins.ts";
import { isWindows } from "../environment/paths.ts";
import { NEEDS_DISK } from "../unavailable.ts";

let modules: { fs: typeof Fs; path: typeof Path } | undefined;

/** @throws {LadingError} `EUNSUPPORTED` where there is no disk. */
export function disk(): { fs: typeof Fs; path: typeof Path } {
  modules ??= {
    fs: host(NEEDS_DISK).getBuiltinModule("node:fs"),
    path: host(NEEDS_DISK).getBuiltinModule("node:path"),
  };
  return modules;
}

/** Where a clean relative path lies below a folder. */
export function placeBelow(folder: string, path: string): string {
  if (!path) return folder;
  return isWindows() ? [folder, ...windowsNames(path)].join("\\") : `${folder}/${path}`;
}

/** Runs a step, and gives `undefined` where it fails with one of the codes. */
export function unless<T>(codes: RegExp, step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!codes.test(codeOf(error) ?? "")) throw error;
  }
}

/** Like `unless`, for a step that gives nothing. */
export function succeeds(codes: RegExp, step: () => unknown): boolean {
  const outcome = unless(codes, () => {
    step();
    return true;
  });
  return outcome ?? false;
}

export const ABSENT = /ENOENT|ENOTDIR/;
export const NO_HARD_LINKS = /EPERM|EXDEV|ENOTSUP|ENOSYS|EMLINK/;

/** Describes a path without following a link. */
export function inspect(path: string): Fs.Stats | undefined {
  return unless(ABSENT, () => disk().fs.lstatSync(path, { throwIfNoEntry: false }));
}

/** Where a path that the caller named leads. Only there is a link followed before a write. */
export function realPlace(path: string): string {
  const { fs, path: { resolve } } = disk();
  const place = resolve(path);
  if (!inspect(place)?.isSymbolicLink()) return place;
  return unless(ABSENT, () => fs.realpathSync(place)) ?? place;
}

export function userId(): number | undefined {
  return isPermitted({ name: "sys", kind: "uid" }) ? globalThis.process.getuid?.() : undefined;
}

export interface Owner {
  uid: number;
  gid: number;
}

/** As root, what is made in a folder goes to that folder's owner, who could not change it otherwise. */
export function ownerFor(folder: string): Owner | undefined {
  if (userId() !== 0 || !isPermitted({ name: "read", path: folder })) return undefined;
  const { uid, gid } = disk().fs.statSync(folder);
  return uid === 0 && gid === 0 ? undefined : { uid, gid };
}

export function changeOwner(path: string, owner: Owner | undefined): void {
  // Root in a container, or on a network disk, may not have the right.
  if (owner) unless(/EPERM|EINVAL|ENOTSUP/, () => disk().fs.lchownSync(path, owner.uid, owner.gid));
}

/** Makes a folder and those above it, and gives the ones that were new, deepest first. */
export function makeFolders(folder: string): string[] {
  const { fs, path: { dirname } } = disk();
  if (inspect(folder)) return [];
  const parent = dirname(folder);
  const canLookUp = parent !== folder && isPermitted({ name: "read", path: parent });
  const made = canLookUp ? makeFolders(parent) : [];
  if (!succeeds(/EEXIST/, () => fs.mkdirSync(folder, { recursive: !canLookUp }))) return made;
  changeOwner(folder, ownerFor(parent));
  return [folder, ...made];
}

/**
 * Removes a file, a link or a folder. The runtimes' own recursive removal would empty what is
 * mounted inside the folder. This leaves it, with the folders above it.
 */
export function removeTree(path: string): void {
  const status = inspect(path);
  if (status?.isDirectory()) removeFolder(path, status.dev);
  else if (status) unless(ABSENT, () => disk().fs.unlinkSync(path));
}

function removeFolder(folder: string, device: number): void {
  const { fs, path: { sep } } = disk();
  try {
    return fs.rmdirSync(folder);
  } catch (error) {
    // The system refuses a mount point as busy before it looks at what is in it.
    if (/EBUSY|ENOENT/.test(codeOf(error) ?? "")) return;
    if (!/ENOTEMPTY|EEXIST/.test(codeOf(error) ?? "")) throw error;
  }
  if (inspect(folder)?.dev !== device) return;
  for (const entry of unless(ABSENT, () => fs.readdirSync(folder, { withFileTypes: true })) ?? []) {
    const path = folder + sep + entry.name;
    if (entry.isDirectory()) removeFolder(path, device);
    else unless(/ENOENT|EBUSY/, () => fs.unlinkSync(path));
  }
  unless(/ENOENT|ENOTEMPTY|EEXIST/, () => fs.rmdirSync(folder));
}

/** Writes all of the parts, in order, from `position` on. */
export function writeParts(file: number, parts: Uint8Array[], position: number): void {
  const { fs } = disk();
  let done = parts.length > 1 ? fs.writevSync(file, parts, position) : 0;
  // A write may be short, as when the disk fills up. The next one then says why.
  for (const part of parts) {
    while (done < part.length) {
      done += fs.writeSync(file, part, done, part.length - done, position + done);
    }
    done -= part.length;
    position += part.length;
  }
}

/** Joins paths into an absolute one, in this system's own spelling. */
export function resolvePath(...paths: string[]): string {
  return disk().path.resolve(...paths);
}
