// RFC 1952, for the files that npm installs and some runtimes' DecompressionStream refuses.
import type { Bytes } from "../base/bytes.ts";
import { badArchive } from "./bad-archive.ts";
import { inflateRaw } from "./inflate.ts";

const HAS_HEADER_CRC = 2;
const HAS_EXTRA = 4;
const HAS_NAME = 8;
const HAS_COMMENT = 16;
const RESERVED_FLAGS = 0xe0;

let crcTable: Int32Array | undefined;

function crcOfByte(byte: number): number {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
}

function crc32(bytes: Uint8Array, crc = 0): number {
  crcTable ??= Int32Array.from({ length: 256 }, (_, byte) => crcOfByte(byte));
  const table = crcTable;
  crc = ~crc;
  for (let index = 0; index < bytes.length; index++) {
    crc = table[(crc ^ bytes[index]) & 0xff] ^ (crc >>> 8);
  }
  return ~crc;
}

/** Little-endian. Four bytes give a signed number, as `crc32` does. */
function readInteger(input: Uint8Array, offset: number, size: 2 | 4): number {
  if (offset + size > input.length) throw badArchive("is cut short");
  return input.subarray(offset, offset + size).reduceRight((value, byte) => (value << 8) | byte, 0);
}

/** Gives the offset of the member's compressed data. */
function skipHeader(input: Uint8Array, start: number): number {
  const flags = readInteger(input, start + 2, 2) >> 8;
  if (input[start + 2] !== 8 || flags & RESERVED_FLAGS) throw badArchive("has a bad gzip header");
  let offset = start + 10;
  if (flags & HAS_EXTRA) offset += 2 + readInteger(input, offset, 2);
  for (const text of [HAS_NAME, HAS_COMMENT]) {
    if (!(flags & text)) continue;
    const terminator = input.indexOf(0, offset);
    offset = terminator < 0 ? input.length : terminator + 1;
  }
  if (!(flags & HAS_HEADER_CRC)) return offset;
  if (readInteger(input, offset, 2) !== (crc32(input.subarray(start, offset)) & 0xffff)) {
    throw badArchive("has a bad gzip header");
  }
  return offset + 2;
}

/** Inflates and checks each member in turn. What follows the last one is ignored, as npm does. */
export function* inflateMembers(input: Uint8Array): Generator<Bytes> {
  let offset = 0;
  while (input[offset] === 0x1f && input[offset + 1] === 0x8b) {
    const chunks = inflateRaw(input, skipHeader(input, offset));
    let crc = 0;
    let size = 0;
    let step = chunks.next();
    while (!step.done) {
      crc = crc32(step.value, crc);
      // gzip keeps only the low 32 bits of the size.
      size = (size + step.value.length) | 0;
      yield step.value;
      step = chunks.next();
    }
    offset = step.value;
    if (readInteger(input, offset, 4) !== crc || readInteger(input, offset + 4, 4) !== size) {
      throw badArchive("fails its gzip checksum");
    }
    offset += 8;
  }
}
