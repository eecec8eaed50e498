import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { finished } from "node:stream/promises";

/** A Node stream with the methods of Minipass that callers of npm's libraries use. */
export class ByteStream extends Readable {
  readonly #parts: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;

  /** Takes a part from `source` only when it is read. */
  constructor(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
    super();
    this.#parts = Symbol.asyncIterator in source
      ? source[Symbol.asyncIterator]()
      : source[Symbol.iterator]();
  }

  /** Waits for the end. The stream must be read, or resumed. */
  promise(): Promise<void> {
    return finished(this);
  }

  /** Reads every part. */
  collect(): Promise<Buffer[]> {
    return this.toArray();
  }

  /** Reads all the bytes. */
  async concat(): Promise<Buffer> {
    return Buffer.concat((await this.collect()).map(toBuffer));
  }

  /** Node's hook for more data. */
  override async _read(): Promise<void> {
    try {
      let next = await this.#parts.next();
      while (!next.done && next.value.length === 0) next = await this.#parts.next();
      this.push(next.done ? null : toBuffer(next.value));
    } catch (error) {
      this.destroy(error as Error);
    }
  }

  /** Node's hook for an early end. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    Promise.resolve(this.#parts.return?.()).catch(() => {});
    done(error);
  }
}

/** Bytes are viewed, not copied. */
export function toBuffer(data: Uint8Array | string): Buffer {
  if (typeof data === "string") return Buffer.from(data);
  return Buffer.from(data.buffer, data.byteOffset, data.length);
}
