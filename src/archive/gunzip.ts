import { type Bytes, concat } from "../base/bytes.ts";
import { engines } from "../base/engines.ts";
import { isWorkerd } from "../base/runtime.ts";
import { inflateInTurns } from "./gunzip-workerd.ts";

/** A runtime may inflate a written chunk whole, and a thousandfold, so input goes in as slices. */
const SLICE = 64 * 1024;
const WORKERD_SLICE = 16 * 1024;
const HUGE_CHUNK = 2 ** 20;

/** The input's next chunk, or `undefined` at its end. */
export type ReadInput = () => Promise<Uint8Array | undefined>;

/**
 * Inflates gzip, the same on every runtime. The platform does it where it can. What it refuses,
 * such as padding or a second member, is judged anew by our own inflater.
 * @param whole all that `readInput` will give, where that is at hand.
 */
export async function* gunzip(
  readInput: ReadInput,
  whole?: Uint8Array,
): AsyncGenerator<Uint8Array> {
  const seen: Uint8Array[] = [];
  let reading: Promise<Uint8Array | undefined> = Promise.resolve(new Uint8Array());
  // Reads queue up, so that a failed input fails every later read and no chunk is lost.
  function read(): Promise<Uint8Array | undefined> {
    reading = reading.then(async (previous) => {
      if (!previous) return undefined;
      const chunk = await readInput();
      if (chunk) seen.push(chunk);
      return chunk;
    });
    return reading;
  }

  const chunks = whole && engines.gunzip ? engines.gunzip(whole) : inflateByStream(read);
  let delivered = 0;
  try {
    for await (const chunk of chunks) {
      delivered += chunk.length;
      yield chunk;
    }
  } catch {
    // Start again from the first byte, and skip the output that has been delivered.
    await readToEnd(read);
    const { inflateMembers } = await import("./gzip-members.ts");
    for (const chunk of inflateMembers(concat(seen))) {
      if (chunk.length > delivered) yield chunk.subarray(delivered);
      delivered = Math.max(delivered - chunk.length, 0);
    }
  }
}

function inflateByStream(read: ReadInput): AsyncIterable<Uint8Array> {
  return isWorkerd() ? inflateInTurns(slices(read, WORKERD_SLICE)) : inflateAhead(read);
}

async function readToEnd(read: ReadInput): Promise<void> {
  let chunk = await read();
  while (chunk) chunk = await read();
}

async function* slices(read: ReadInput, size: number): AsyncGenerator<Bytes> {
  while (true) {
    const chunk = await read();
    if (!chunk) return;
    for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size) as Bytes;
  }
}

/** Deno is slow to collect a huge chunk, so it is handed on in copies, and freed however that ends. */
function* copiesOf(chunk: Uint8Array): Generator<Uint8Array> {
  try {
    for (let at = 0; at < chunk.length; at += SLICE) yield chunk.slice(at, at + SLICE);
  } finally {
    (chunk.buffer as { transfer?(length: number): void }).transfer?.(0);
  }
}

function ignore(): void {}

/** Feeds the stream while its output is being used. Back-pressure keeps it from running far ahead. */
async function* inflateAhead(read: ReadInput): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const reader = readable.getReader();
  const writer = writable.getWriter();
  async function feed(): Promise<void> {
    for await (const slice of slices(read, SLICE)) await writer.write(slice);
    await writer.close();
  }
  feed().catch((error: unknown) => writer.abort(error)).catch(ignore);
  try {
    while (true) {
      const { value: chunk } = await reader.read();
      if (!chunk) break;
      if (chunk.length < HUGE_CHUNK) yield chunk;
      else yield* copiesOf(chunk);
    }
    // Node 20 ends the output at padding, and the input behind it may still fail.
    await readToEnd(read);
  } finally {
    reader.cancel().catch(ignore);
  }
}
