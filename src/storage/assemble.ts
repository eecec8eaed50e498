import { LadingError } from "../base/errors.ts";

/**
 * Puts a piece of a file in its place, and gives the file. One that arrives whole is not copied.
 * @param file what the call for the piece before gave.
 */
export function assemble(
  file: Uint8Array | undefined,
  piece: Uint8Array,
  offset: number,
  size: number,
): Uint8Array {
  if (piece.length === size) return piece;
  try {
    if (!file || offset === 0) file = new Uint8Array(size);
  } catch (cause) {
    const message = `A file of ${size} bytes does not fit in memory; extract it to a disk`;
    throw new LadingError("ELIMIT", message, { cause });
  }
  file.set(piece, offset);
  return file;
}
