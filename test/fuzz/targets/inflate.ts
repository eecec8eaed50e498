import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { constants, deflateRawSync, gunzipSync, gzipSync, inflateRawSync } from "node:zlib";
import { inflateMembers } from "../../../src/archive/gzip-members.ts";
import { inflateRaw } from "../../../src/archive/inflate.ts";
import { LadingError } from "../../../mod.ts";
import { seeded } from "../../support/random.ts";

const text = Buffer.from(
  seeded(5).some(300, 300, (index) => `word${index * index % 37}`).join(" "),
);

export function seeds() {
  const settings = [{}, { level: 0 }, { strategy: constants.Z_FIXED }, {
    strategy: constants.Z_RLE,
  }];
  return [
    ...settings.map((options) => deflateRawSync(text, options)),
    deflateRawSync(Buffer.alloc(150_000, text)),
    Buffer.concat([gzipSync(text), gzipSync("more"), Buffer.alloc(9)]),
  ];
}

function outcome(inflate, isRefusal) {
  try {
    return inflate();
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
}

/** Accepts what zlib accepts, with the same bytes, and refuses the rest. */
export function run(input) {
  const isGzip = input[0] === 0x1f && input[1] === 0x8b;
  const theirs = outcome(() => (isGzip ? gunzipSync : inflateRawSync)(input), () => true);
  const ours = outcome(
    () => Buffer.concat([...isGzip ? inflateMembers(input) : inflateRaw(input, 0)]),
    (error) => error instanceof LadingError,
  );
  // zlib refuses text after the last member, which npm and we pass over.
  if (isGzip && ours && !theirs) {
    // Flags above 1 put more fields before the data.
    if (input[3] > 1) return;
    const first = inflateRawSync(input.subarray(10));
    return assert.ok(ours.subarray(0, first.length).equals(first));
  }
  assert.ok(
    ours ? theirs?.equals(ours) : !theirs,
    `ours: ${ours?.length}, zlib: ${theirs?.length}`,
  );
}
