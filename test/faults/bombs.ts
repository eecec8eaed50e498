// Archives that inflate to far more than it takes to make them.
import { Buffer } from "node:buffer";
import { constants, crc32, deflateRawSync, gzipSync } from "node:zlib";
import { entry, header } from "../support/tarballs.ts";

export const MIB = 2 ** 20;
const ZEROS = Buffer.alloc(MIB);
const END = Buffer.alloc(1024);

/** One gzip member of `[bytes, times]` pairs. Each part is deflated only once. */
function gzipRepeated(parts) {
  const blocks = [];
  let [crc, size] = [0, 0];
  for (const [bytes, times = 1] of parts) {
    const block = deflateRawSync(bytes, { finishFlush: constants.Z_FULL_FLUSH });
    for (let count = 0; count < times; count++) {
      blocks.push(block);
      [crc, size] = [crc32(bytes, crc), size + bytes.length];
    }
  }
  const trailer = Buffer.from(new Uint32Array([crc, size]).buffer);
  return Buffer.concat([gzipSync("").subarray(0, 10), ...blocks, deflateRawSync(""), trailer]);
}

const manifest = entry({ name: "p/package.json", body: '{"name":"bomb","version":"1.0.0"}' });

/** One entry of so many MiB of zeros. */
export const hugeEntry = (mebibytes, fields) =>
  gzipRepeated([[manifest], [header({ ...fields, size: mebibytes * MIB })], [ZEROS, mebibytes], [
    END,
  ]]);

/** So many entries of 1 MiB of zeros. */
export const manyLargeEntries = (count) =>
  gzipRepeated([[manifest], [entry({ name: "p/zeros", body: ZEROS }), count], [END]]);

export function millionEmptyEntries() {
  const thousand = Array.from({ length: 1000 }, (_, index) => header({ name: `p/${index}` }));
  return gzipRepeated([[manifest], [Buffer.concat(thousand), 1000], [END]]);
}
