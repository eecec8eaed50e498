import type { Bytes } from "../base/bytes.ts";

const READ_SIZE = 256 * 1024;

/** workerd inflates all that it is given, so each slice's output is drained before the next goes in. */
export async function* inflateInTurns(slices: AsyncIterable<Bytes>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader({ mode: "byob" }), writable.getWriter()];
  let buffer = new ArrayBuffer(READ_SIZE);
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
      [output, buffer, isFull] = [undefined, next.value.buffer, next.value.length === READ_SIZE];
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
