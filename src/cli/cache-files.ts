// The cache as it lies on the disk. Other processes may be using it meanwhile, so a file may go at
// any moment, and taking one away costs its user no more than a download.
import { lstatSync, readdirSync, rmdirSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { isObject } from "../base/json.ts";
import { readFile } from "../host/disk/file.ts";
import { ABSENT, realPlace, removeTree, succeeds, unless } from "../host/disk/fs.ts";
import { readMounts } from "../host/disk/mounts.ts";
import { isIntact, readIndex } from "../host/disk/unpacked-entry.ts";
import { isWorkFolder } from "../host/disk/work-folder.ts";
import { decodeEntry } from "../http/cache-entry.ts";
import { FILES_FOLDER, INDEX_ENDING } from "../package/files/file-cache.ts";
import { decodeIndex } from "../package/files/file-index.ts";
import { decodeRecord, matchesName, tarballName } from "../storage/package-cache.ts";

/**
 * One file of the cache, or the folder of an unpacked package. A `"leftover"` is from a write that
 * is under way, or was killed.
 */
export interface CacheFile {
  /** Relative to the cache's own folder, with `/`. */
  path: string;
  kind:
    | "tarball"
    | "unpacked"
    | "record"
    | "response"
    | "trust"
    | "index"
    | "block"
    | "leftover"
    | "other";
  size: number;
  /** When it was written, in milliseconds since 1970. */
  time: number;
}

const KINDS = new Map<string, CacheFile["kind"]>([
  ["tarballs", "tarball"],
  ["records", "record"],
  ["http", "response"],
  ["tuf", "trust"],
]);

const UNPACKED_PACKAGE = /^unpacked\/[^/]+\/[^/]+$/;

function kindOf(path: string): CacheFile["kind"] {
  const parts = path.split("/");
  if (parts.some(isWorkFolder)) return "leftover";
  if (parts[0] === FILES_FOLDER) return path.endsWith(INDEX_ENDING) ? "index" : "block";
  return KINDS.get(parts[0]) ?? "other";
}

/** Every file, the oldest first. Links are not followed, and what is mounted inside is not ours. */
export function listFiles(root: string): CacheFile[] {
  const realRoot = realPlace(root);
  const mountPoints = new Set(readMounts().below(realRoot));
  function below(folder: string): CacheFile[] {
    return (unless(ABSENT, () => readdirSync(join(root, folder))) ?? []).flatMap((name) => {
      const path = posix.join(folder, name);
      if (mountPoints.has(join(realRoot, path))) return [];
      const status = lstatSync(join(root, path), { throwIfNoEntry: false });
      if (!status) return [];
      const time = status.mtimeMs;
      if (!status.isDirectory()) return [{ path, kind: kindOf(path), size: status.size, time }];
      if (!UNPACKED_PACKAGE.test(path)) return below(path);
      const size = below(path).reduce((sum, file) => sum + file.size, 0);
      return [{ path, kind: "unpacked" as const, size, time }];
    });
  }
  return below("").sort((a, b) => a.time - b.time);
}

/** Removes files, and the folders that this leaves empty. */
export function removeFiles(root: string, files: CacheFile[]): void {
  for (const { path } of files) {
    removeTree(join(root, path));
    let folder = posix.dirname(path);
    while (folder !== "." && succeeds(/^E/, () => rmdirSync(join(root, folder)))) {
      folder = posix.dirname(folder);
    }
  }
  for (const name of (unless(ABSENT, () => readdirSync(root)) ?? []).filter(isWorkFolder)) {
    unless(/^E/, () => rmdirSync(join(root, name)));
  }
}

/** Whether a file fails the check that it would meet when it is used. */
export async function isDamaged(root: string, { path, kind }: CacheFile): Promise<boolean> {
  if (kind === "unpacked") return !isIntact(join(root, path), true);
  const bytes = readFile(join(root, path));
  if (!bytes) return false;
  if (kind === "tarball" || kind === "block") return !await matchesName(basename(path), bytes);
  if (kind === "index") return !await decodeIndex(bytes);
  if (kind === "record") return !await decodeRecord(bytes);
  return kind === "response" && !await decodeEntry(bytes);
}

/** What each file holds, by its path: a URL, or the package that a record or an index names. */
export async function nameFiles(root: string, files: CacheFile[]): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  const packages = new Map<string, string>();
  for (const { path, kind } of files) {
    const bytes = (kind === "record" || kind === "response") && readFile(join(root, path));
    if (!bytes) continue;
    const record = kind === "record" ? await decodeRecord(bytes) : undefined;
    const label = kind === "record" ? record?.key : (await decodeEntry(bytes))?.url;
    if (label) names.set(path, label);
    const manifest = isObject(record?.value) && record.value.manifest;
    if (!isObject(manifest) || !isObject(manifest.dist)) continue;
    const { integrity, shasum } = manifest.dist;
    for (const name of [...`${integrity}`.split(/\s+/).map(tarballName), `sha1-${shasum}`]) {
      packages.set(name, `${manifest.name}@${manifest.version}`);
    }
  }
  for (const { path } of files.filter(({ kind }) => kind === "index")) {
    const index = await decodeIndex(readFile(join(root, path)) ?? new Uint8Array());
    if (!index) continue;
    for (const name of [basename(path), ...index.blocks]) {
      names.set(posix.join(posix.dirname(path), name), index.id);
    }
  }
  for (const { path, kind } of files) {
    const label = kind === "unpacked"
      ? readIndex(join(root, path))?.label
      : kind === "tarball" && packages.get(basename(path));
    if (label) names.set(path, label);
  }
  return names;
}
