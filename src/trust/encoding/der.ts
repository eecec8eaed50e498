import { type Bytes, concat, fromUtf8, toHex } from "../../base/bytes.ts";
import { ensure } from "./fields.ts";

export const BOOLEAN = 0x01;
export const INTEGER = 0x02;
export const BIT_STRING = 0x03;
export const OCTET_STRING = 0x04;
export const OID = 0x06;
export const UTF8_STRING = 0x0c;
export const SEQUENCE = 0x30;
export const SET = 0x31;
/** `[0]`, constructed. Add n for `[n]`. */
export const CONTEXT = 0xa0;
const UTC_TIME = 0x17;
const GENERALIZED_TIME = 0x18;

/** One value of X.690's distinguished encoding. Its children are read only when asked for. */
export interface Der {
  tag: number;
  /** The whole encoding, which is what gets signed. */
  raw: Bytes;
  content: Bytes;
}

/** Reads exactly one value. */
export function readDer(bytes: Bytes): Der {
  const value = readValue(bytes, 0);
  ensure(value.raw.length === bytes.length, "DER has trailing bytes");
  return value;
}

/** The content of a value that must be there, with that tag. */
export function contentOf(value: Der | undefined, tag: number): Bytes {
  ensure(value?.tag === tag, "DER has an unexpected tag");
  return value.content;
}

/** The values inside a constructed one, of which there must be `least` or more. */
export function childrenOf(value: Der | undefined, least = 0, tag = SEQUENCE): Der[] {
  const content = contentOf(value, tag);
  const children: Der[] = [];
  for (let offset = 0; offset < content.length; offset += children.at(-1)!.raw.length) {
    children.push(readValue(content, offset));
  }
  ensure(children.length >= least, "DER lacks a field");
  return children;
}

/** An object identifier, as the hex of its content: each has only one encoding. */
export function oidOf(value: Der | undefined): string {
  return toHex(contentOf(value, OID));
}

/** The identifier of an `AlgorithmIdentifier`. */
export function algorithmOf(value: Der | undefined): string {
  return oidOf(childrenOf(value)[0]);
}

/** A UTCTime or a GeneralizedTime, in milliseconds since 1970. */
export function timeOf(value: Der | undefined): number {
  const isShort = value?.tag === UTC_TIME;
  const text = fromUtf8(contentOf(value, isShort ? UTC_TIME : GENERALIZED_TIME));
  // RFC 5280, section 4.1.2.5.1: a two-digit year lies between 1950 and 2049.
  const century = isShort ? (text < "50" ? "20" : "19") : "";
  const [, year, month, day, hour, minute, second, fraction = ""] =
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\.\d{1,9})?Z$/.exec(century + text) ?? [];
  const whole = `${year}-${month}-${day}T${hour}:${minute}:${second}.000Z`;
  // Some engines roll 30 February over, so the date must survive the way back.
  ensure(new Date(whole).toJSON() === whole, "DER has a malformed time");
  return Date.parse(whole) + Math.floor(Number(`0${fraction}`) * 1000);
}

export function encodeDer(tag: number, content: Uint8Array): Bytes {
  const digits: number[] = [];
  for (let rest = content.length; rest > 0; rest >>>= 8) digits.unshift(rest & 0xff);
  const length = content.length < 0x80 ? [content.length] : [0x80 | digits.length, ...digits];
  return concat([Uint8Array.of(tag, ...length), content]);
}

export function bigEndian(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}

function readValue(bytes: Bytes, offset: number): Der {
  const tag = bytes[offset];
  let length = bytes[offset + 1];
  let start = offset + 2;
  if (length >= 0x80) {
    const digits = bytes.subarray(start, start + length - 0x80);
    start += length - 0x80;
    length = bigEndian(digits);
    ensure(digits[0] > 0 && length >= 0x80, "DER has a length that is not in its shortest form");
  }
  const end = start + length;
  // Nothing here has a tag of several bytes.
  ensure((tag & 0x1f) !== 0x1f && end <= bytes.length, "DER is cut short or malformed");
  return { tag, raw: bytes.subarray(offset, end), content: bytes.subarray(start, end) };
}
