// POSIX pax: ustar headers, with an extended header for a name that does not fit one.
import { type Bytes, concat, toUtf8 } from "../base/bytes.ts";
import { BLOCK, sumBlock } from "./tar-header.ts";

/** 1985-10-26T08:15:00Z, which npm gives every file: zip cannot hold a date before 1980. */
const MTIME = 499162500;
const PLAIN_NAME = /^[ -~]{1,100}$/;
const ZEROS = /* @__PURE__ */ new Uint8Array(2 * BLOCK);

function header(name: string, typeFlag: string, mode: number, size: number): Bytes {
  const block = new Uint8Array(BLOCK);
  const put = (offset: number, text: string): void => {
    for (let at = 0; at < text.length; at++) block[offset + at] = text.charCodeAt(at);
  };
  const octal = (value: number, digits: number): string =>
    `${value.toString(8).padStart(digits, "0")}\0`;
  put(0, name);
  // The mode, the owner, the group, the size and the date; blanks stand in for the checksum.
  put(100, octal(mode, 7) + octal(0, 7).repeat(2) + octal(size, 11) + octal(MTIME, 11));
  put(148, " ".repeat(8) + typeFlag);
  put(257, "ustar\x0000");
  put(148, octal(sumBlock(new DataView(block.buffer), 0), 6));
  return block;
}

function member(name: string, typeFlag: string, mode: number, data: Uint8Array): Uint8Array[] {
  const padding = ZEROS.subarray(0, (BLOCK - data.length % BLOCK) % BLOCK);
  return [header(name, typeFlag, mode, data.length), data, padding];
}

/** A record begins with its length, which counts its own digits. */
function pathRecord(path: string): Bytes {
  const rest = toUtf8(` path=${path}\n`);
  const digits = String(rest.length + String(rest.length).length).length;
  return concat([toUtf8(String(rest.length + digits)), rest]);
}

/** The parts of one file's entry. `data` is among them, not copied. */
export function tarEntry(path: string, mode: number, data: Uint8Array): Uint8Array[] {
  if (PLAIN_NAME.test(path)) return member(path, "0", mode, data);
  const standIn = path.slice(0, 100).replace(/[^ -~]|\/$/g, "_");
  // npm's reader splits pax at line feeds, so a name could forge a record. GNU's form is safe.
  const extension = path.includes("\n")
    ? member("././@LongLink", "L", 0o644, toUtf8(`${path}\0`))
    : member("PaxHeader", "x", 0o644, pathRecord(path));
  return [...extension, ...member(standIn, "0", mode, data)];
}

/** What follows the last entry. */
export function tarEnd(): Uint8Array {
  return ZEROS;
}
