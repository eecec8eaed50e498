import { concat } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { badArchive } from "./bad-archive.ts";
import {
  BLOCK,
  hasValidChecksum,
  type Overrides,
  readHeader,
  readPaxRecords,
  readSize,
  readText,
  readTypeFlag,
  sumBlock,
  type TarHeader,
} from "./tar-header.ts";

const MIB = 2 ** 20;
const MAX_EXTENSION = MIB;
// Extensions and end padding are no file's content, so `unpackedBytes` does not bound them.
const OVERHEAD_ALLOWED = 16 * MIB;
const OVERHEAD_PER_ENTRY = 4 * BLOCK;
/** pax for one entry (and Solaris' spelling), pax for all, GNU's long name and long link name. */
const EXTENSION_FLAGS = "xXgLK";

/** Takes an entry's content in order, as views. An empty entry gets one call too. */
export type TarSink = (header: TarHeader, data: Uint8Array, offset: number) => void;

/** Turns the bytes of a tar file, however they are chunked, into entries. It copies no content. */
export class TarParser {
  readonly #limits: Limits;
  readonly #sink: TarSink;
  /** The most that the input could hold, which exposes a false size before memory is spent on it. */
  readonly #capacity: number;
  /** The start of a header whose end is in a later chunk. */
  readonly #partial = new Uint8Array(BLOCK);
  #partialLength = 0;
  #entry: TarHeader | undefined;
  #extension: { flag: string; parts: Uint8Array[] } | undefined;
  #bodyLeft = 0;
  #paddingLeft = 0;
  /** What extension headers have set for the next entry, and for all that follow. */
  #local: Overrides = {};
  #global: Overrides | undefined;
  /** An extension header has been read, but not yet the entry that it describes. */
  #awaitsEntry = false;
  #zeroBlocks = 0;
  #entries = 0;
  #contentBytes = 0;
  #overheadBytes = 0;

  constructor(limits: Limits, capacity: number, sink: TarSink) {
    this.#limits = limits;
    this.#capacity = capacity;
    this.#sink = sink;
  }

  push(chunk: Uint8Array): void {
    const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    let at = 0;
    while (at < chunk.length) at += this.#takeNext(chunk, view, at);
  }

  /** Refuses input that stopped anywhere but between two entries. End blocks are optional. */
  end(): void {
    if (this.#isAtStart()) throw notAnArchive();
    const inHeader = this.#partial.subarray(0, this.#partialLength).some((byte) => byte !== 0);
    if (inHeader || this.#awaitsEntry || this.#bodyLeft + this.#paddingLeft > 0) {
      throw badArchive("is cut short");
    }
  }

  /** Takes the next part of the archive, as far as the chunk holds it, and gives its size. */
  #takeNext(chunk: Uint8Array, view: DataView, at: number): number {
    const available = chunk.length - at;
    if (this.#bodyLeft > 0) {
      const size = Math.min(available, this.#bodyLeft);
      this.#takeBody(chunk.subarray(at, at + size));
      return size;
    }
    if (this.#paddingLeft > 0) {
      const size = Math.min(available, this.#paddingLeft);
      this.#paddingLeft -= size;
      return size;
    }
    // Two blocks of zeros end the archive.
    if (this.#zeroBlocks >= 2) {
      this.#countOverhead(available);
      return available;
    }
    if (this.#partialLength === 0 && available >= BLOCK) {
      this.#takeHeader(chunk, view, at);
      return BLOCK;
    }
    const size = Math.min(available, BLOCK - this.#partialLength);
    this.#partial.set(chunk.subarray(at, at + size), this.#partialLength);
    this.#partialLength += size;
    if (this.#partialLength === BLOCK) {
      this.#partialLength = 0;
      this.#takeHeader(this.#partial, new DataView(this.#partial.buffer), 0);
    }
    return size;
  }

  #isAtStart(): boolean {
    return this.#entries + this.#overheadBytes === 0;
  }

  #takeHeader(bytes: Uint8Array, view: DataView, at: number): void {
    const sum = sumBlock(view, at);
    if (sum === 0) {
      this.#zeroBlocks++;
      return this.#countOverhead(BLOCK);
    }
    this.#zeroBlocks = 0;
    if (!hasValidChecksum(bytes, at, sum)) {
      throw this.#isAtStart() ? notAnArchive() : badArchive("has a header with a wrong checksum");
    }
    const flag = readTypeFlag(bytes, at);
    if (EXTENSION_FLAGS.includes(flag)) return this.#beginExtension(flag, readSize(bytes, at));
    const header = readHeader(bytes, at, this.#local);
    this.#local = { ...this.#global };
    this.#beginEntry(header);
    if (header.size === 0) this.#sink(header, bytes.subarray(0, 0), 0);
  }

  #beginEntry(header: TarHeader): void {
    const { entries, unpackedBytes } = this.#limits;
    this.#entries++;
    if (this.#entries > entries) throw limitError("The archive", "entries", entries);
    this.#contentBytes += header.size;
    if (this.#contentBytes > this.#capacity) throw badArchive("is cut short", header.path);
    if (this.#contentBytes > unpackedBytes) {
      throw limitError("The archive", "unpackedBytes", unpackedBytes);
    }
    this.#entry = header;
    this.#extension = undefined;
    this.#awaitsEntry = false;
    this.#expectBody(header.size);
  }

  #beginExtension(flag: string, size: number): void {
    if (size > MAX_EXTENSION) {
      throw new LadingError("ELIMIT", "The archive has a header past the fixed bound of 1 MiB");
    }
    this.#countOverhead(BLOCK + size);
    this.#extension = { flag, parts: [] };
    if (flag !== "g") this.#awaitsEntry = true;
    this.#expectBody(size);
  }

  #expectBody(size: number): void {
    this.#bodyLeft = size;
    this.#paddingLeft = (BLOCK - size % BLOCK) % BLOCK;
  }

  #takeBody(data: Uint8Array): void {
    const left = this.#bodyLeft;
    this.#bodyLeft -= data.length;
    if (this.#extension) {
      this.#extension.parts.push(data);
      if (this.#bodyLeft === 0) this.#extend(this.#extension.flag, concat(this.#extension.parts));
    } else if (this.#entry) this.#sink(this.#entry, data, this.#entry.size - left);
  }

  #extend(flag: string, body: Uint8Array): void {
    if (flag === "L") this.#local.path = readText(body, 0, body.length);
    else if (flag === "K") this.#local.linkPath = readText(body, 0, body.length);
    else if (flag !== "g") readPaxRecords(body, this.#local);
    else {
      const records = { ...this.#global };
      readPaxRecords(body, records);
      // One path for every entry makes no sense, and npm ignores it too.
      this.#global = { size: records.size, mtime: records.mtime };
      Object.assign(this.#local, this.#global);
    }
  }

  #countOverhead(bytes: number): void {
    this.#overheadBytes += bytes;
    if (this.#overheadBytes > OVERHEAD_ALLOWED + this.#entries * OVERHEAD_PER_ENTRY) {
      throw new LadingError("ELIMIT", "The archive's headers and padding pass their fixed bound");
    }
  }
}

function notAnArchive(): LadingError {
  return badArchive("is neither tar nor gzipped tar; is it an error page or a login page?");
}
