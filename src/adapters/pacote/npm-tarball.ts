// Tarballs laid out as npm's own tar does it, so that a folder packs to the hash that npm gives it.
import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Manifest } from "../../../mod.ts";
import type { TarballFormat } from "../../base/adapter-hooks.ts";
import type { Bytes } from "../../base/bytes.ts";
import { asObject } from "../../base/json.ts";
import { limitError } from "../../base/limits.ts";

/** What `tar.c` needs to pack a folder as npm does. */
export interface TarCreateOptions {
  /** The folder. */
  cwd: string | undefined;
  /** The folder that the entries go into. */
  prefix: string;
  /** Leaves out owners and most dates. */
  portable: boolean;
  /** How hard to compress. */
  gzip: { level: number };
  /** Makes commands executable, and keeps every file. */
  filter(path: string, status: { mode: number }): boolean;
  /** The date of every entry. */
  mtime: Date;
}

const BLOCK = 512;
const SECONDS = 499162500;
const [NAME_BYTES, PREFIX_BYTES] = [100, 155];
const GZIP_SYSTEM_OFFSET = 9;
const UNKNOWN_SYSTEM = 255;

export function tarCreateOptions(manifest: Partial<Manifest>): TarCreateOptions {
  return {
    cwd: manifest._resolved,
    prefix: "package/",
    portable: true,
    gzip: { level: 9 },
    filter(path, status) {
      if (isCommand(manifest, path)) status.mode |= 0o111;
      return true;
    },
    mtime: new Date(SECONDS * 1000),
  };
}

/** npm drops the path's first folder here, so it misses `bin/a.js`. Installing mends that. */
function isCommand({ bin }: { bin?: unknown }, path: string): boolean {
  const files = typeof bin === "string" ? [bin] : Object.values(asObject(bin));
  return files.includes(path.slice(path.indexOf("/") + 1));
}

export const NPM_FORMAT: TarballFormat = { sort, entry, gzip: compress };

function sort(paths: Iterable<string>): string[] {
  const { compare } = new Intl.Collator("en");
  const keys = Array.from(paths, (path) => {
    const name = posix.basename(path).toLowerCase();
    return [posix.extname(name), name, path];
  });
  keys.sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]) || compare(a[2], b[2]));
  return keys.map(([, , path]) => path);
}

function entry(
  path: string,
  mode: number,
  data: Uint8Array,
  manifest: object,
): Uint8Array[] | undefined {
  // In a pax record, such a name could forge another record.
  if (path.includes("\n")) return undefined;
  const stored = `package/${path}`;
  const bits = (mode & 0o7777 | 0o600 | (isCommand(manifest, path) ? 0o111 : 0)) & ~0o022;
  const file = member(stored, "0", bits, data);
  if (splitPath(stored).join("").length >= stored.length - 1 && isAscii(stored)) return file;
  const records = [`path=${stored}`, `mtime=${SECONDS}`, `size=${data.length}`].map(paxRecord);
  const title = `PaxHeader/${posix.basename(path)}`.slice(0, NAME_BYTES - 1);
  return [...member(title, "x", 0o644, Buffer.from(records.join(""))), ...file];
}

function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

/** A record begins with its length, which counts its own digits. */
function paxRecord(field: string): string {
  const rest = Buffer.byteLength(field) + 2;
  return `${rest + `${rest + `${rest}`.length}`.length} ${field}\n`;
}

/** The two fields of ustar. The prefix takes as many folders as fit, and a long name is cut. */
function splitPath(path: string): [prefix: string, name: string] {
  if (Buffer.byteLength(path) < NAME_BYTES) return ["", path];
  let cut = path.lastIndexOf("/");
  while (Buffer.byteLength(path.slice(0, cut)) > PREFIX_BYTES) cut = path.lastIndexOf("/", cut - 1);
  const name = path.slice(cut + 1);
  const fits = Buffer.byteLength(name) <= NAME_BYTES;
  return [path.slice(0, cut), fits ? name : name.slice(0, NAME_BYTES - 1)];
}

/** Octal digits, then a blank where there is room for one, then a zero. */
function octal(value: number, width: number): string {
  const digits = value.toString(8).padStart(width - 2, "0");
  return `${digits.padEnd(width - 1)}\0`;
}

function member(path: string, typeFlag: string, mode: number, data: Uint8Array): Uint8Array[] {
  const [prefix, name] = splitPath(path);
  const header = Buffer.alloc(BLOCK);
  header.write(name, 0, NAME_BYTES);
  header.write(octal(mode, 8), 100);
  // Blanks stand in for the checksum.
  header.write(octal(data.length, 12) + octal(SECONDS, 12) + " ".repeat(8) + typeFlag, 124);
  header.write("ustar\x0000", 257);
  header.write(octal(0, 8).repeat(2) + prefix, 329);
  header.write(octal(header.reduce((sum, byte) => sum + byte), 8), 148);
  return [header, data, new Uint8Array((BLOCK - data.length % BLOCK) % BLOCK)];
}

async function compress(batches: AsyncIterable<Bytes>, limit: number): Promise<Bytes> {
  const parts: Bytes[] = [];
  for await (const batch of batches) parts.push(batch);
  const bytes = new Uint8Array(await promisify(gzip)(Buffer.concat(parts), { level: 9 }));
  if (bytes.length > limit) throw limitError("The tarball", "tarballBytes", limit);
  bytes[GZIP_SYSTEM_OFFSET] = UNKNOWN_SYSTEM;
  return bytes;
}
