import { fromUtf8 } from "./bytes.ts";

/** Decodes a file as people save it: UTF-8 or UTF-16, with or without a byte order mark. */
export function decodeText(file: Uint8Array | string): string {
  const text = typeof file === "string" ? file : decodeBytes(file);
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

function decodeBytes(bytes: Uint8Array): string {
  // Without a mark, a zero in the first pair gives UTF-16 away: these files begin with ASCII.
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if (!littleEndian && !bigEndian) return fromUtf8(bytes);
  return new TextDecoder(littleEndian ? "utf-16le" : "utf-16be").decode(bytes);
}

/** Splits text at LF, CRLF or CR. */
export function splitLines(text: string): string[] {
  return text.split(/\r\n?|\n/);
}
