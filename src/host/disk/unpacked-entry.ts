// One package in the cache's folder `unpacked`: its files, named by their numbers, and an index.
// The index has the line "lading-unpacked-1", the SHA-256 of the next line, and that line of JSON.
//
// Projects share these files, so any of them may have been edited. Whatever changes a file sets its
// ctime, which no program can set back. So a file is believed only if its ctime is older than the
// index's, which is renewed after each check. Any other file is hashed.
import type { Hash } from "node:crypto";
import { fromUtf8 } from "../../base/bytes.ts";
import { nodeCrypto } from "../environment/builtins.ts";
import { readFile } from "./file.ts";
import { disk, inspect, unless } from "./fs.ts";

const HEADER = "lading-unpacked-1";
const CHUNK = 256 * 1024;

export interface UnpackedFile {
  path: string;
  size: number;
  mode: number;
  sha256: string;
}

export interface UnpackedIndex {
  /** `name@version`, for `lading cache ls`. */
  label: string;
  tarballSize: number;
  folderMode: number;
  /** The permission bits that the process's umask took from each file. */
  umask: number;
  /** The time that each file was given, in seconds since 1970. */
  time: number;
  /** What the unpacking warned of. */
  warnings: [code: string, message: string][];
  files: UnpackedFile[];
}

export function indexPathOf(entry: string): string {
  return `${entry}/index`;
}

export function createSha256(): Hash {
  return nodeCrypto().createHash("sha256");
}

export function sha256Of(data: Uint8Array | string): string {
  return nodeCrypto().hash("sha256", data);
}

export function writeIndex(entry: string, index: UnpackedIndex): void {
  const line = JSON.stringify(index);
  disk().fs.writeFileSync(indexPathOf(entry), `${HEADER}\n${sha256Of(line)}\n${line}\n`);
}

/** Gives `undefined` for one that is absent, unreadable or damaged. */
export function readIndex(entry: string): UnpackedIndex | undefined {
  const bytes = unless(/^E/, () => readFile(indexPathOf(entry)));
  const [header, hash, line] = bytes ? fromUtf8(bytes).split("\n") : [];
  return header === HEADER && line && hash === sha256Of(line) ? JSON.parse(line) : undefined;
}

/** Marks all that has happened to an entry's files until now as checked. */
export function renewIndex(entry: string): void {
  // Without this the next check is slower, and no less safe.
  unless(/^E/, () => disk().fs.chmodSync(indexPathOf(entry), 0o600));
}

/** @param isThorough hashes every file, whatever its times say. */
export function isIntact(entry: string, isThorough = false): boolean {
  const index = readIndex(entry);
  if (!index) return false;
  const checked = inspect(indexPathOf(entry))?.ctimeMs ?? 0;
  const hasModes = globalThis.process.platform !== "win32";
  return index.files.every(({ size, mode, sha256 }, number) => {
    const file = `${entry}/${number}`;
    const status = inspect(file);
    if (!status?.isFile() || status.size !== size) return false;
    if (hasModes && (status.mode & 0o7777) !== (mode & ~index.umask)) return false;
    const isUntouched = status.ctimeMs < checked && status.mtimeMs === index.time * 1000;
    return isUntouched && !isThorough || unless(/^E/, () => hashFile(file)) === sha256;
  });
}

let chunk: Uint8Array | undefined;

function hashFile(path: string): string {
  const { fs } = disk();
  const hash = createSha256();
  const file = fs.openSync(path, "r");
  chunk ??= new Uint8Array(CHUNK);
  try {
    while (true) {
      const count = fs.readSync(file, chunk, 0, CHUNK, null);
      if (count === 0) return hash.digest("hex");
      hash.update(chunk.subarray(0, count));
    }
  } finally {
    fs.closeSync(file);
  }
}

/** Dates the files of a new entry back, so that an edit in the same tick of the clock shows. */
export function dateFiles(entry: string, count: number, time: number): void {
  for (let number = 0; number < count; number++) {
    disk().fs.utimesSync(`${entry}/${number}`, time, time);
  }
}
