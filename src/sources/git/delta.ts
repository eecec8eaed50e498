// gitformat-pack(5), "Deltified representation".
import type { Bytes } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";

/** The refusal of a damaged packfile. `fault` completes "The packfile ...". */
export function badPackfile(fault: string): LadingError {
  const message = `The packfile ${fault}; try again, or check the repository with git fsck`;
  return new LadingError("EBADPACKFILE", message);
}

/** A place in some bytes, which refuses to pass their end. */
export class Cursor {
  readonly bytes: Uint8Array;
  offset: number;

  constructor(bytes: Uint8Array, offset = 0) {
    this.bytes = bytes;
    this.offset = offset;
  }

  get isAtEnd(): boolean {
    return this.offset >= this.bytes.length;
  }

  byte(): number {
    if (this.isAtEnd) throw badPackfile("is cut short");
    return this.bytes[this.offset++];
  }

  take(length: number): Uint8Array {
    if (this.offset + length > this.bytes.length) throw badPackfile("is cut short");
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  /** Seven bits a byte, the lowest first. */
  size(): number {
    for (let value = 0, scale = 1; scale < 2 ** 53; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw badPackfile("has a size without end");
  }

  /** A number of which only the bytes whose bit is set in `present` are stored. */
  sparse(present: number): number {
    let value = 0;
    for (let scale = 1; present > 0; present >>= 1, scale *= 256) {
      if (present & 1) value += this.byte() * scale;
    }
    return value;
  }
}

/** The size of what a delta makes. */
export function resultSize(delta: Uint8Array): number {
  const cursor = new Cursor(delta);
  cursor.size();
  return cursor.size();
}

export function applyDelta(base: Uint8Array, delta: Uint8Array): Bytes {
  const misfit = (): Error => badPackfile("has a delta that does not fit its base");
  const cursor = new Cursor(delta);
  if (cursor.size() !== base.length) throw misfit();
  const result = new Uint8Array(cursor.size());
  let length = 0;
  while (!cursor.isAtEnd) {
    const instruction = cursor.byte();
    const part = instruction < 128
      ? cursor.take(instruction)
      : new Cursor(base, cursor.sparse(instruction & 15))
        .take(cursor.sparse(instruction >> 4 & 7) || 0x10000);
    if (instruction === 0 || length + part.length > result.length) throw misfit();
    result.set(part, length);
    length += part.length;
  }
  if (length !== result.length) throw misfit();
  return result;
}
