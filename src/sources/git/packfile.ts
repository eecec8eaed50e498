// gitformat-pack(5). An object is known only by the hash that we compute of it, so whatever is
// reached from a commit's hash is what that commit holds.
import { inflateRaw } from "../../archive/inflate.ts";
import {
  concat,
  digest,
  digestText,
  equalBytes,
  fromUtf8,
  toHex,
  toUtf8,
} from "../../base/bytes.ts";
import { limitError, type Limits, withDefaultLimits } from "../../base/limits.ts";
import { addTo } from "../../base/maps.ts";
import { createPause, type Pause } from "../../pack/pause.ts";
import { applyDelta, badPackfile, Cursor, resultSize } from "./delta.ts";

interface GitObject {
  type: string;
  data: Uint8Array;
}

/** Objects by their hash in hex. */
export type GitObjects = Map<string, GitObject>;

/** An object or a delta, with its place in the packfile. */
interface Stored {
  offset: number;
  data: Uint8Array;
}

const TYPES = [undefined, "commit", "tree", "blob", "tag"];
const OFFSET_DELTA = 6;
const HASH_DELTA = 7;
const HASHES_AT_ONCE = 64;

/** A repository is held in memory, wherever its package goes. */
export function memoryLimits(
  { options }: { options: object & { limits?: Partial<Limits> } },
): Limits {
  return withDefaultLimits(options.limits, "memory");
}

function inflate(cursor: Cursor, size: number): Uint8Array {
  const [method, flags] = cursor.take(2);
  const parts: Uint8Array[] = [];
  let length = 0;
  if ((method & 15) !== 8 || (method << 8 | flags) % 31) throw badPackfile("has a corrupt object");
  try {
    const chunks = inflateRaw(cursor.bytes, cursor.offset);
    let step = chunks.next();
    for (; !step.done; step = chunks.next()) {
      length += step.value.length;
      if (length > size) break;
      parts.push(step.value);
    }
    // Adler-32 follows, to which the object's hash leaves nothing to add.
    if (step.done) cursor.offset = step.value + 4;
  } catch {
    throw badPackfile("has a corrupt object");
  }
  if (length !== size) throw badPackfile("has an object of the wrong size");
  return concat(parts);
}

/** How far back a delta's base lies: seven bits a byte, the highest first. */
function readDistance(cursor: Cursor): number {
  for (let distance = 0;; distance = (distance + 1) * 128) {
    const byte = cursor.byte();
    distance += byte & 127;
    if (byte < 128) return distance;
  }
}

/** Inflates every entry. The deltas are listed under their base's offset or hash. */
async function readEntries(
  body: Uint8Array,
  hashBytes: number,
  limits: Limits,
  pause: Pause,
): Promise<{
  whole: (Stored & GitObject)[];
  deltas: Map<number | string, Stored[]>;
}> {
  const count = new DataView(body.buffer, body.byteOffset).getUint32(8);
  if (count > limits.entries) throw limitError("The repository", "entries", limits.entries);
  const cursor = new Cursor(body, 12);
  const whole: (Stored & GitObject)[] = [];
  const deltas = new Map<number | string, Stored[]>();
  let total = 0;
  const charge = (size: number): number => {
    total += size;
    if (total <= limits.unpackedBytes) return size;
    throw limitError("The repository", "unpackedBytes", limits.unpackedBytes);
  };
  for (let index = 0; index < count; index++) {
    await pause();
    const { offset } = cursor;
    const first = cursor.byte();
    const kind = first >> 4 & 7;
    const size = charge((first & 15) + (first < 128 ? 0 : cursor.size() * 16));
    const type = TYPES[kind];
    if (type) whole.push({ offset, type, data: inflate(cursor, size) });
    else if (kind === OFFSET_DELTA || kind === HASH_DELTA) {
      const base = kind === HASH_DELTA
        ? toHex(cursor.take(hashBytes))
        : offset - readDistance(cursor);
      const data = inflate(cursor, size);
      // Charged now, so that a bomb is refused before any of it is built.
      charge(resultSize(data));
      addTo(deltas, base, { offset, data });
    } else throw badPackfile("has an object of an unknown type");
  }
  if (cursor.offset !== body.length) throw badPackfile("does not end after its last object");
  return { whole, deltas };
}

/**
 * Reads every object of a packfile.
 * @param hashBytes 20 for a repository on SHA-1, 32 for one on SHA-256.
 * @throws {LadingError} `EBADPACKFILE` or `ELIMIT`.
 */
export async function readPackfile(
  pack: Uint8Array,
  hashBytes: number,
  limits: Limits,
  signal?: AbortSignal,
): Promise<GitObjects> {
  const hash = hashBytes === 32 ? "SHA-256" : "SHA-1";
  const body = pack.subarray(0, -hashBytes);
  const start = fromUtf8(body.subarray(0, 8));
  if (body.length < 12 || (start !== "PACK\0\0\0\x02" && start !== "PACK\0\0\0\x03")) {
    throw badPackfile("has no valid header");
  }
  if (!equalBytes(await digest(hash, body), pack.subarray(-hashBytes))) {
    throw badPackfile("fails its checksum");
  }
  const { whole: ready, deltas } = await readEntries(body, hashBytes, limits, createPause(signal));
  const objects: GitObjects = new Map();

  async function addObject({ offset, type, data }: Stored & GitObject): Promise<void> {
    const id = await digestText(hash, concat([toUtf8(`${type} ${data.length}\0`), data]));
    objects.set(id, { type, data });
    for (const base of [offset, id]) {
      for (const delta of deltas.get(base) ?? []) {
        ready.push({ offset: delta.offset, type, data: applyDelta(data, delta.data) });
      }
      deltas.delete(base);
    }
  }

  while (ready.length > 0) {
    signal?.throwIfAborted();
    await Promise.all(ready.splice(-HASHES_AT_ONCE).map(addObject));
  }
  if (deltas.size > 0) throw badPackfile("has a delta without its base");
  return objects;
}
