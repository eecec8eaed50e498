import { fromUtf8 } from "../base/bytes.ts";
import { badArchive } from "./bad-archive.ts";

export const BLOCK = 512;

const NAME = 0;
const MODE = 100;
const SIZE = 124;
const MTIME = 136;
const CHECKSUM = 148;
const TYPE_FLAG = 156;
const LINK_NAME = 157;
const MAGIC = 257;
const PREFIX = 345;

const SPACE = 0x20;
const DIGIT_ZERO = 0x30;

/** What an entry of an archive is. `"link"` is a hard link, `"other"` a device, a pipe or such. */
export type TarEntryType = "file" | "directory" | "symlink" | "link" | "other";

/** What an archive says about one entry. */
export interface TarHeader {
  /** The path exactly as it is stored. Nothing has checked that it is safe to write to. */
  path: string;
  /** What the entry is. */
  type: TarEntryType;
  /** Bytes of its content. */
  size: number;
  /** The permission bits. */
  mode: number;
  /** When it was last changed, in seconds since 1970. */
  mtime: number;
  /** Where a link points; empty for every other type. */
  linkPath: string;
}

/** The fields that pax and GNU headers set for the entries after them. */
export type Overrides = Partial<Pick<TarHeader, "path" | "linkPath" | "size" | "mtime">>;

const TYPES: Record<string, TarEntryType | undefined> = {
  "\0": "file",
  "0": "file",
  "7": "file",
  "1": "link",
  "2": "symlink",
  "5": "directory",
};

/** Text up to its first NUL. */
export function readText(bytes: Uint8Array, start: number, length: number): string {
  let end = start;
  while (end < start + length && bytes[end] !== 0) end++;
  return fromUtf8(bytes.subarray(start, end));
}

/** Octal digits with any padding, or GNU's base 256. Anything else is NaN. */
function readNumber(bytes: Uint8Array, start: number, length: number): number {
  const end = start + length;
  let value = 0;
  if (bytes[start] & 0x80) {
    // The top bit marks base 256, and the next one is the sign, which the shifts extend.
    value = (bytes[start] << 25) >> 25;
    for (let at = start + 1; at < end; at++) value = value * 256 + bytes[at];
    return value;
  }
  let at = start;
  while (at < end && bytes[at] === SPACE) at++;
  while (at < end && bytes[at] !== 0 && bytes[at] !== SPACE) {
    const digit = bytes[at] - DIGIT_ZERO;
    if (digit < 0 || digit > 7) return NaN;
    value = value * 8 + digit;
    at++;
  }
  return value;
}

/** Adds up a block four bytes at a time, in two 16-bit lanes that 512 bytes cannot overflow. */
export function sumBlock(view: DataView, at: number): number {
  let lanes = 0;
  for (let offset = at; offset < at + BLOCK; offset += 4) {
    const word = view.getInt32(offset, true);
    lanes = (lanes + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0;
  }
  return (lanes & 0xffff) + (lanes >>> 16);
}

/** Whether the header at `at`, whose bytes add up to `sum`, carries its own checksum. */
export function hasValidChecksum(bytes: Uint8Array, at: number, sum: number): boolean {
  const field = at + CHECKSUM;
  // The checksum counts its own field as spaces.
  for (let offset = field; offset < field + 8; offset++) sum += SPACE - bytes[offset];
  const stated = readNumber(bytes, field, 8);
  if (stated === sum) return true;
  // Some old writers added the bytes up as signed numbers.
  const negatives = bytes.subarray(at, at + BLOCK).filter((byte) => byte > 127).length;
  return stated === sum - 256 * negatives;
}

export function readTypeFlag(bytes: Uint8Array, at: number): string {
  return String.fromCharCode(bytes[at + TYPE_FLAG]);
}

export function readSize(bytes: Uint8Array, at: number): number {
  const size = readNumber(bytes, at + SIZE, 12);
  if (size >= 0) return size;
  throw badArchive("has an entry whose size is not a number");
}

function readPath(bytes: Uint8Array, at: number): string {
  const name = readText(bytes, at + NAME, 100);
  // GNU keeps other things where POSIX has the prefix, so the magic must be exact.
  const hasPrefix = bytes[at + PREFIX] !== 0 &&
    fromUtf8(bytes.subarray(at + MAGIC, at + MAGIC + 8)) === "ustar\x0000";
  return hasPrefix ? `${readText(bytes, at + PREFIX, 155)}/${name}` : name;
}

/** Decodes the header of an entry, leaving out the owner and the device, which npm ignores. */
export function readHeader(bytes: Uint8Array, at: number, overrides: Overrides): TarHeader {
  const path = overrides.path ?? readPath(bytes, at);
  let type = TYPES[readTypeFlag(bytes, at)] ?? "other";
  // v7 has no type for a directory, only the final slash.
  if (type === "file" && path.endsWith("/")) type = "directory";
  const isLink = type === "link" || type === "symlink";
  return {
    path,
    type,
    size: type === "directory" ? 0 : overrides.size ?? readSize(bytes, at),
    mode: readNumber(bytes, at + MODE, 8) & 0o7777,
    mtime: overrides.mtime ?? (readNumber(bytes, at + MTIME, 12) || 0),
    linkPath: isLink ? overrides.linkPath ?? readText(bytes, at + LINK_NAME, 100) : "",
  };
}

/** Applies a pax header's records, each `<length> <key>=<value>\n`, to `overrides`. */
export function readPaxRecords(body: Uint8Array, overrides: Overrides): void {
  let start = 0;
  while (start < body.length && body[start] !== 0) {
    const space = body.indexOf(SPACE, start);
    const digits = fromUtf8(body.subarray(start, Math.max(space, start)));
    const end = start + Number(digits);
    const record = /^([^=]*)=(.*)\n$/s.exec(fromUtf8(body.subarray(space + 1, end)));
    if (!/^\d+$/.test(digits) || end > body.length || !record) {
      throw badArchive("has a malformed pax header");
    }
    const key = record[1];
    // An empty value cancels an earlier record of that key.
    const value = record[2] || undefined;
    if (key === "path") overrides.path = value;
    else if (key === "linkpath") overrides.linkPath = value;
    else if (key === "mtime") overrides.mtime = Number(value) || undefined;
    else if (key === "size") {
      if (value && !/^\d+$/.test(value)) throw badArchive("has a malformed pax size");
      overrides.size = value ? Number(value) : undefined;
    }
    start = end;
  }
}
