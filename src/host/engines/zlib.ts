// `DecompressionStream` makes a trip through the thread pool for each 16 KiB. This makes none for a
// small file, and one for each MiB of a large one.
import type { Gunzip } from "node:zlib";

const LARGEST_INFLATED_AT_ONCE = 256 * 1024;
const LARGEST_CHUNK = 2 ** 20;
const SMALLEST_CHUNK = 64;

export async function* gunzipByZlib(file: Uint8Array): AsyncGenerator<Uint8Array> {
  const zlib = globalThis.process.getBuiltinModule("node:zlib");
  // A gzip file ends in its inflated size. That may be a lie, so it only chooses the buffers.
  const stated = new DataView(file.buffer, file.byteOffset, file.length).getUint32(
    file.length - 4,
    true,
  );
  const chunkSize = Math.min(stated + SMALLEST_CHUNK, LARGEST_CHUNK);
  let inflater: Gunzip;
  if (stated <= LARGEST_INFLATED_AT_ONCE) {
    const options = { chunkSize, maxOutputLength: chunkSize, info: true };
    const result = zlib.gunzipSync(file, options) as unknown as { buffer: Buffer; engine: Gunzip };
    inflater = result.engine;
    yield plain(result.buffer);
  } else {
    inflater = zlib.createGunzip({ chunkSize });
    for await (const chunk of inflater.end(file)) yield plain(chunk);
  }
  if (inflater.bytesWritten !== file.length) throw new Error("zlib has passed over the file's end");
}

/** A `Buffer`'s `slice` makes no copy, which the library counts on. */
function plain({ buffer, byteOffset, length }: Buffer): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}
