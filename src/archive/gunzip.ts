import { type Bytes, concat } from "../base/bytes.ts";
import { isWorkerd } from "../base/runtime.ts";

/** A runtime may inflate a written chunk whole, and a thousandfold, so input goes in as slices. */
const SLICE = 64 * 1024;
const WORKERD_SLICE = 16 * 1024;
const WORKERD_READ = 256 * 1024;

/** The input's next chunk, or `undefined` at its end. */
export type ReadInput = () => Promise<Uint8Array | undefined>;

/**
 * Inflates gzip, the same on every runtime. The platform does it where it can. What it refuses,
 * such as padding or a second member, is judged anew by our own inflater.
 */
export async function* gunzip(readInput: ReadInput): AsyncGenerator<Uint8Array> {
  const seen: Uint8Array[] = [];
  let reading: Promise<Uint8Array | undefined> = Promise.resolve(new Uint8Array());
  // Reads queue up, so that a failed input fails every later read and no chunk is lost.
  const read: ReadInput = () =>
    reading = reading.then(async (last) => {
      const chunk = last && await readInput();
      if (chunk) seen.push(chunk);
      return chunk;
    });

  let delivered = 0;
  try {
    for await (const chunk of isWorkerd() ? inflateInTurns(read) : inflateAhead(read)) {
      delivered += chunk.length;
      yield chunk;
    }
  } catch {
    while (await read());
    const { inflateMembers } = await import("./gzip-members.ts");
    for (const chunk of inflateMembers(concat(seen))) {
      if (chunk.length > delivered) yield chunk.subarray(delivered);
      delivered = Math.max(delivered - chunk.length, 0);
    }
  }
}

async function* slices(read: ReadInput, size: number): AsyncGenerator<Bytes> {
  for (let chunk; (chunk = await read());) {
    for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size) as Bytes;
  }
}

function ignore(): void {}

/** Feeds the stream while its output is being used. Its back-pressure bounds the lead. */
async function* inflateAhead(read: ReadInput): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  async function feed(): Promise<void> {
    for await (const slice of slices(read, SLICE)) await writer.write(slice);
    await writer.close();
  }
  feed().catch((error: unknown) => writer.abort(error)).catch(ignore);
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
    // Node 20 ends the output at padding, and the input behind it may still fail.
    while (await read());
  } finally {
    reader.cancel().catch(ignore);
  }
}

/** workerd has no back-pressure here, so each slice's output is drained before the next goes in. */
async function* inflateInTurns(read: ReadInput): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader({ mode: "byob" }), writable.getWriter()];
  let buffer = new ArrayBuffer(WORKERD_READ);
  let output: Promise<ReadableStreamReadResult<Bytes>> | undefined;

  async function* drain(written: Promise<void>, isLast: boolean): AsyncGenerator<Uint8Array> {
    for (let isFull = true; isFull || isLast;) {
      output ??= reader.read(new Uint8Array(buffer));
      let timer: ReturnType<typeof setTimeout> | undefined;
      const idle = written.then(() =>
        new Promise<void>((resolve) => timer = isLast ? undefined : setTimeout(resolve))
      );
      const next = await Promise.race([output, idle]).finally(() => clearTimeout(timer));
      if (!next || next.done) return;
      [output, buffer, isFull] = [undefined, next.value.buffer, next.value.length === WORKERD_READ];
      yield next.value.slice();
    }
  }

  try {
    for await (const slice of slices(read, WORKERD_SLICE)) yield* drain(writer.write(slice), false);
    yield* drain(writer.close(), true);
  } finally {
    reader.cancel().catch(ignore);
  }
}
