import { concat, fromUtf8, toUtf8 } from "../base/bytes.ts";
import { integrityOf } from "../base/integrity.ts";
import { hashText } from "../storage/package-cache.ts";

// An entry is one file: the SHA-256 of its second line, a line of JSON, and the body.
// Writers need no lock: a half-written or damaged file fails its hashes, and counts as a miss.

/** A stored response. */
export interface CacheEntry {
  /** What was asked for, less its query. */
  url: string;
  /** Where redirects ended, less the query, if there were any. */
  movedTo?: string;
  headers: Map<string, string>;
  /** A hash of the request headers that `Vary` names. */
  variant: string;
  /** When it was stored or last confirmed, in milliseconds since 1970. */
  time: number;
  /** When the server made it, by our clock. Its age counts from then. */
  born: number;
  /** The body's hash. */
  integrity: string;
  body: Uint8Array;
  /** It answered a HEAD, so it has no body. The file's name says so, and not its content. */
  isHead?: boolean;
}

const HASH_LENGTH = 64;
const LINE_FEED = 10;

export async function encodeEntry(entry: CacheEntry): Promise<Uint8Array> {
  const { body, headers, isHead: _, ...fields } = entry;
  const line = JSON.stringify({ ...fields, headers: [...headers] });
  return concat([toUtf8(`${await hashText(line)}\n${line}\n`), body]);
}

/** Gives `undefined` for a file that is not, to the byte, what `encodeEntry` wrote. */
export async function decodeEntry(file: Uint8Array): Promise<CacheEntry | undefined> {
  const end = file.indexOf(LINE_FEED, HASH_LENGTH + 1);
  const line = file.subarray(HASH_LENGTH + 1, end);
  const hash = fromUtf8(file.subarray(0, HASH_LENGTH + 1));
  if (end < 0 || hash !== `${await hashText(line)}\n`) return undefined;
  const fields = JSON.parse(fromUtf8(line));
  const body = file.subarray(end + 1);
  if (fields.integrity !== await integrityOf(body)) return undefined;
  return { ...fields, headers: new Map(fields.headers), body };
}
