// RFC 1951. DecompressionStream does the usual work, but cannot say where a stream ended, which
// padded gzip files and git's packfiles both need.
import type { Bytes } from "../base/bytes.ts";
import { badArchive } from "./bad-archive.ts";

const WINDOW = 32 * 1024;
const FULL_BUFFER = 4 * WINDOW;
const LONGEST_MATCH = 258;
const END_OF_BLOCK = 256;
const STORED_BLOCK = 0;
const FIXED_BLOCK = 1;
const RESERVED_BLOCK = 3;
const QUICK_BITS = 9;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A canonical Huffman code. */
interface Code {
  /** `symbol << 4 | length` for each short code, indexed by the next bits of input. */
  quick: Uint16Array;
  /** How many codes have each length. */
  counts: Uint16Array;
  /** The symbols in the order of their codes. */
  symbols: Uint16Array;
}

const corrupt = (): Error => badArchive("has corrupt compressed data");

function reverseBits(value: number, count: number): number {
  let reversed = 0;
  for (let bit = 0; bit < count; bit++) reversed = (reversed << 1) | ((value >> bit) & 1);
  return reversed;
}

function buildCode(lengths: Uint8Array, mayBeSparse: boolean): Code {
  const counts = new Uint16Array(16);
  for (const length of lengths) counts[length]++;
  const nextCode = new Uint16Array(16);
  const nextIndex = new Uint16Array(16);
  let unused = 1;
  let firstCode = 0;
  let firstIndex = 0;
  for (let length = 1; length < 16; length++) {
    unused = unused * 2 - counts[length];
    if (unused < 0) throw corrupt();
    nextCode[length] = firstCode;
    nextIndex[length] = firstIndex;
    firstCode = (firstCode + counts[length]) * 2;
    firstIndex += counts[length];
  }
  // Like zlib, allow gaps only in a code that has no word longer than one bit.
  if (unused > 0 && !(mayBeSparse && counts[0] + counts[1] === lengths.length)) throw corrupt();

  const quick = new Uint16Array(1 << QUICK_BITS);
  const symbols = new Uint16Array(lengths.length);
  lengths.forEach((length, symbol) => {
    if (length === 0) return;
    const code = nextCode[length];
    symbols[nextIndex[length]] = symbol;
    nextCode[length]++;
    nextIndex[length]++;
    if (length > QUICK_BITS) return;
    // Input arrives lowest bit first. Every slot that begins with the code's bits gets the symbol.
    for (let slot = reverseBits(code, length); slot < quick.length; slot += 1 << length) {
      quick[slot] = (symbol << 4) | length;
    }
  });
  return { quick, counts, symbols };
}

class BitReader {
  readonly input: Uint8Array;
  offset: number;
  /** Bits of `input[offset]` that are already used. */
  used = 0;

  constructor(input: Uint8Array, offset: number) {
    this.input = input;
    this.offset = offset;
  }

  /** The next 17 bits or more, with zeros past the end. */
  peek(): number {
    const { input, offset } = this;
    return (input[offset] | (input[offset + 1] << 8) | (input[offset + 2] << 16)) >> this.used;
  }

  skip(bits: number): void {
    this.offset += (this.used + bits) >> 3;
    this.used = (this.used + bits) & 7;
    const end = this.used === 0 ? this.offset : this.offset + 1;
    if (end > this.input.length) throw badArchive("is cut short");
  }

  bits(count: number): number {
    const value = this.peek() & ((1 << count) - 1);
    this.skip(count);
    return value;
  }

  symbol({ quick, counts, symbols }: Code): number {
    const ahead = this.peek();
    const hit = quick[ahead & (quick.length - 1)];
    if (hit) {
      this.skip(hit & 15);
      return hit >> 4;
    }
    // A long code is read bit by bit. `rank` is its place among the codes of that length.
    let rank = 0;
    let index = 0;
    for (let length = 1; length < 16; length++) {
      rank = rank * 2 + ((ahead >> (length - 1)) & 1);
      if (rank < counts[length]) {
        this.skip(length);
        return symbols[index + rank];
      }
      rank -= counts[length];
      index += counts[length];
    }
    throw corrupt();
  }

  alignToByte(): void {
    this.skip(-this.used & 7);
  }
}

let fixed: [Code, Code] | undefined;

function fixedCodes(): [Code, Code] {
  fixed ??= [
    buildCode(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280), false),
    buildCode(new Uint8Array(32).fill(5), false),
  ];
  return fixed;
}

function readCodes(reader: BitReader): [Code, Code] {
  const literalCount = reader.bits(5) + 257;
  const distanceCount = reader.bits(5) + 1;
  if (literalCount > 286 || distanceCount > 30) throw corrupt();
  const codeLengths = new Uint8Array(CODE_LENGTH_ORDER.length);
  for (const symbol of CODE_LENGTH_ORDER.slice(0, reader.bits(4) + 4)) {
    codeLengths[symbol] = reader.bits(3);
  }
  const lengthCode = buildCode(codeLengths, false);

  const lengths = new Uint8Array(literalCount + distanceCount);
  let index = 0;
  while (index < lengths.length) {
    const symbol = reader.symbol(lengthCode);
    if (symbol < 16) {
      lengths[index] = symbol;
      index++;
      continue;
    }
    // 16 repeats the last length; 17 and 18 give a short and a long run of zeros.
    const run = symbol === 18 ? 11 + reader.bits(7) : 3 + reader.bits(symbol - 14);
    if ((symbol === 16 && index === 0) || index + run > lengths.length) throw corrupt();
    lengths.fill(symbol === 16 ? lengths[index - 1] : 0, index, index + run);
    index += run;
  }
  if (lengths[END_OF_BLOCK] === 0) throw corrupt();
  return [
    buildCode(lengths.subarray(0, literalCount), true),
    buildCode(lengths.subarray(literalCount), true),
  ];
}

/** Lengths and distances share a scheme: each further extra bit serves `1 << groupBits` codes. */
function readScaled(reader: BitReader, code: number, groupBits: number): number {
  const extraBits = (code >> groupBits) - 1;
  if (extraBits <= 0) return code;
  const base = (1 << groupBits) | (code & ((1 << groupBits) - 1));
  return (base << extraBits) + reader.bits(extraBits);
}

class Output {
  buffer: Bytes = new Uint8Array(4 * LONGEST_MATCH);
  length = 0;
  /** What lies before this has been handed out, and stays only for matches to refer to. */
  start = 0;

  get isFull(): boolean {
    return this.length + LONGEST_MATCH > this.buffer.length;
  }

  /** Hands out the new bytes, and goes on in a new buffer that begins with the window. */
  take(): Bytes {
    const { buffer, start, length } = this;
    this.buffer = new Uint8Array(Math.min(buffer.length * 4, FULL_BUFFER));
    this.start = Math.min(length, WINDOW);
    this.length = this.start;
    this.buffer.set(buffer.subarray(length - this.start, length));
    return buffer.subarray(start, length);
  }
}

/** Decodes until the block ends (true) or the output is full (false). */
function decode(reader: BitReader, [literals, distances]: [Code, Code], output: Output): boolean {
  const { buffer } = output;
  while (!output.isFull) {
    const symbol = reader.symbol(literals);
    if (symbol < END_OF_BLOCK) {
      buffer[output.length] = symbol;
      output.length++;
      continue;
    }
    if (symbol === END_OF_BLOCK) return true;
    if (symbol > 285) throw corrupt();
    const length = symbol === 285 ? LONGEST_MATCH : 3 + readScaled(reader, symbol - 257, 2);
    const distanceCode = reader.symbol(distances);
    const distance = 1 + readScaled(reader, distanceCode, 1);
    if (distanceCode > 29 || distance > output.length) throw corrupt();
    const start = output.length;
    const end = start + length;
    // Byte by byte, since a match may overlap its own output.
    for (let index = start; index < end; index++) buffer[index] = buffer[index - distance];
    output.length = end;
  }
  return false;
}

/**
 * Inflates the raw deflate stream that begins at `offset`, in chunks of at most 128 KiB.
 * @returns the offset of the first byte after the stream.
 * @throws {LadingError} `TAR_BAD_ARCHIVE` where it is corrupt or cut short.
 */
export function* inflateRaw(input: Uint8Array, offset: number): Generator<Bytes, number> {
  const reader = new BitReader(input, offset);
  const output = new Output();
  let isLast = false;
  while (!isLast) {
    isLast = reader.bits(1) === 1;
    const type = reader.bits(2);
    if (type === RESERVED_BLOCK) throw corrupt();
    if (type !== STORED_BLOCK) {
      const codes = type === FIXED_BLOCK ? fixedCodes() : readCodes(reader);
      while (!decode(reader, codes, output)) yield output.take();
      continue;
    }
    reader.alignToByte();
    let remaining = reader.bits(16);
    if ((remaining ^ reader.bits(16)) !== 0xffff) throw corrupt();
    while (remaining > 0) {
      if (output.isFull) yield output.take();
      const size = Math.min(remaining, output.buffer.length - output.length);
      output.buffer.set(input.subarray(reader.offset, reader.offset + size), output.length);
      reader.skip(size * 8);
      output.length += size;
      remaining -= size;
    }
  }
  if (output.length > output.start) yield output.buffer.subarray(output.start, output.length);
  reader.alignToByte();
  return reader.offset;
}
