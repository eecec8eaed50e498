import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { LadingError, readTar } from "../../../mod.ts";
import { scanPackage } from "../../../src/archive/scan-package.ts";
import { withDefaultLimits } from "../../../src/base/limits.ts";
import { base256, longName, MAGIC, pax, tar, tgz } from "../../support/tarballs.ts";

const limits = withDefaultLimits({ unpackedBytes: 2 ** 22 });
const file = { name: "package/lib/a.js", body: "one" };

export function seeds() {
  return [
    tar([file, { name: "package/.gitignore", prefix: "p" }, { name: "package/lib/", type: "5" }]),
    tar([pax({ mtime: 1 }, "g"), pax({ path: "package/é/../a", size: 3 }), file]),
    tar([longName(`p/${"a/".repeat(60)}b`), { ...file, magic: MAGIC.gnu, size: base256(3) }]),
    tar([longName("target", "K"), { name: "p/link", type: "2" }, file], { endBlocks: 0 }),
    tgz([file, file]),
  ];
}

/** Mends the checksum of each block that looks like a header, so that changes get past it. */
function withChecksums(input) {
  const bytes = Buffer.from(input);
  for (let at = 0; at + 512 <= bytes.length; at += 512) {
    if (bytes[at + 257] !== 0x75) continue;
    const sum = bytes.fill(" ", at + 148, at + 156).subarray(at, at + 512).reduce((a, b) => a + b);
    bytes.write(sum.toString(8).padStart(7, "0"), at + 148);
  }
  return bytes;
}

async function read(source) {
  const entries = [];
  try {
    for await (const entry of readTar(source, { limits })) {
      assert.equal(entry.data.length, entry.size);
      entries.push({ ...entry, data: Buffer.from(entry.data) });
    }
    return entries;
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
  }
}

/** Any chunking gives the same entries, and no placed path leaves the root. */
export async function run(input) {
  const bytes = withChecksums(input);
  const size = Math.max(97, bytes.length % 701);
  const chunks = Array.from(
    { length: Math.ceil(bytes.length / size) },
    (_, index) => bytes.subarray(index * size, (index + 1) * size),
  );
  assert.deepEqual(await read(ReadableStream.from(chunks)), await read(bytes));
  const { sizes } = await scanPackage(bytes, { options: {}, limits, warn() {} });
  for (const path of sizes.keys()) {
    assert.doesNotMatch(path, /^[/\\]|^[a-z]:|(^|[/\\])\.\.($|[/\\])|(^|\/)\.?($|\/)|\0/i);
  }
}
