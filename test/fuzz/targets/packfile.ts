import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { deflateSync } from "node:zlib";
import { withDefaultLimits } from "../../../src/base/limits.ts";
import { applyDelta, resultSize } from "../../../src/sources/git/delta.ts";
import { readPackfile } from "../../../src/sources/git/packfile.ts";
import { readLines } from "../../../src/sources/git/packets.ts";
import { parseRefs } from "../../../src/sources/git/refs.ts";
import { addCommit, emptySnapshot } from "../../../src/sources/git/snapshot.ts";
import { commitOf, delta, object, packfile, tree, withChecksum } from "../../support/packfiles.ts";

const limits = withDefaultLimits({ unpackedBytes: 2 ** 22, entries: 5000 });
const blob = object("blob", "one two three\n".repeat(20));
const folder = tree([["100644", "a.js", blob], ["120000", "link", blob]]);
const top = tree([["40000", "lib", folder], ["100755", "run", blob], ["160000", "sub", blob]]);
const change = delta(blob, 13, [0x91, 4, 10, 3, 97, 98, 99]);

// The first byte chooses the layer, because a checksum or zlib would stop most changes to a deeper.
export function seeds() {
  const plain = packfile([blob]).subarray(0, -20);
  const byOffset = Buffer.concat([
    plain,
    Buffer.of(6 << 4 | change.data.length, plain.length - 12),
    deflateSync(change.data),
  ]).fill(2, 11, 12);
  return [
    [0, ...packfile([commitOf(top), top, folder, change, blob]).subarray(0, -20)],
    [0, ...byOffset],
    [1, ...top.data],
    [2, ...change.data],
    [3, ...Buffer.from(`0032${blob.id} HEAD\n0000000aERR no0000`)],
    [3, ...Buffer.from(`006c${blob.id} refs/tags/a peeled:${top.id}`.padEnd(108, "\n") + "0000")],
  ].map((bytes) => Uint8Array.from(bytes));
}

export async function run(input) {
  const [layer, bytes] = [input[0] % 4, input.subarray(1)];
  if (layer === 3) {
    for (const id of parseRefs(readLines(bytes)).values()) assert.match(id, /^[\da-f]{40,64}$/);
  } else if (layer === 2) {
    if (resultSize(bytes) > limits.unpackedBytes) return;
    assert.equal(applyDelta(blob.data, bytes).length, resultSize(bytes));
  } else {
    const root = object("tree", bytes);
    const pack = layer === 1 ? packfile([commitOf(root), root, folder, blob]) : withChecksum(bytes);
    const objects = await readPackfile(pack, 20, limits);
    for (const [id, { type, data }] of objects) {
      assert.equal(id, object(type, data).id);
      if (type !== "commit") continue;
      const snapshot = emptySnapshot();
      addCommit(snapshot, "", objects, id, limits);
      for (const path of snapshot.files.keys()) {
        assert.doesNotMatch(path, /(?:^|\/)(?:\.\.?|\.git|)(?:\/|$)|\\/i);
      }
    }
  }
}
