import { concat } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { gunzip, type ReadInput } from "./gunzip.ts";
import { TarParser, type TarSink } from "./tar-parser.ts";

/** No deflate stream grows by more than this factor. */
const BEST_RATIO = 1032;

function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

async function* chunksOf(read: ReadInput): AsyncGenerator<Uint8Array> {
  while (true) {
    const chunk = await read();
    if (!chunk) return;
    yield chunk;
  }
}

/** Passes a tar file, gzipped or plain, to `sink`, and pauses after each chunk of it. */
export async function* scanTar(
  source: Uint8Array | ReadableStream<Uint8Array>,
  limits: Limits,
  sink: TarSink,
): AsyncGenerator<void> {
  const isWhole = source instanceof Uint8Array;
  const reader = isWhole ? undefined : source.getReader();
  const queue: Uint8Array[] = [];
  let loaded = 0;
  let isOver = false;

  function counted(chunk: unknown): Uint8Array {
    if (!(chunk instanceof Uint8Array)) throw invalidOption("source", "a stream of Uint8Array");
    loaded += chunk.length;
    if (loaded <= limits.tarballBytes) return chunk;
    throw limitError("The archive", "tarballBytes", limits.tarballBytes);
  }
  const read: ReadInput = async () => {
    if (queue.length > 0 || !reader || isOver) return queue.pop();
    const { done, value } = await reader.read();
    return done ? undefined : counted(value);
  };

  try {
    let start = isWhole ? counted(source) : new Uint8Array();
    // Two bytes tell gzip from tar. They are put back, to be read again.
    while (start.length < 2) {
      const chunk = await read();
      if (!chunk) break;
      start = concat([start, chunk]);
    }
    queue.push(start);
    const capacity = isWhole ? loaded * (isGzip(start) ? BEST_RATIO : 1) : Infinity;
    const parser = new TarParser(limits, capacity, sink);
    const chunks = isGzip(start) ? gunzip(read, isWhole ? source : undefined) : chunksOf(read);
    for await (const chunk of chunks) {
      parser.push(chunk);
      yield;
    }
    parser.end();
  } finally {
    isOver = true;
    reader?.cancel().catch(() => {});
  }
}
