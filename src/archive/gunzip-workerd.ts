import type { Bytes } from "../base/bytes.ts";

const READ_SIZE = 256 * 1024;

/** workerd inflates all that it is given, so each slice's output is drained before the next goes in. */
export async function* inflateInTurns(slices: AsyncIterable<Bytes>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const reader = readable.getReader({ mode: "byob" });
  const writer = writable.getWriter();
  let buffer = new ArrayBuffer(READ_SIZE);
  /** A read that found no output yet. It is awaited again after the next slice. */
  let output: Promise<ReadableStreamReadResult<Bytes>> | undefined;

  /** Gives the output that is ready after a write. After the last write, gives all the rest. */
  async function* drain(written: Promise<void>, isLast: boolean): AsyncGenerator<Uint8Array> {
    let isFull = true;
    while (isFull || isLast) {
      output ??= reader.read(new Uint8Array(buffer));
      let timer: ReturnType<typeof setTimeout> | undefined;
      // A read that is still open one turn after the write needs more input.
      const idle = written.then(() =>
        new Promise<void>((resolve) => {
          if (!isLast) timer = setTimeout(resolve);
        })
      );
      const next = await Promise.race([output, idle]).finally(() => clearTimeout(timer));
      if (!next || next.done) return;
      output = undefined;
      buffer = next.value.buffer;
      isFull = next.value.length === READ_SIZE;
      yield next.value.slice();
    }
  }

  try {
    for await (const slice of slices) yield* drain(writer.write(slice), false);
    yield* drain(writer.close(), true);
  } finally {
    reader.cancel().catch(() => {});
  }
}
