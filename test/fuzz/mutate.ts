import { Buffer } from "node:buffer";
import { seeded } from "../support/random.ts";

const MAX_BYTES = 65_536;
const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0x81, 0x84, 0xfe, 0xff];
const WORDS = [
  ...'\0\n\r\t "\\/.,:;#@%*?!^~|=<>-+$[]{}()',
  ...["..", "../", "**", "0", "-1", "00000000000", "77777777777", "4294967296", "1e999"],
  ...["9007199254740993", "null", "[]", "{}", "__proto__", "constructor", "é", "\u2028", "\ufeff"],
];

const splice = (bytes, at, removed, added = []) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);

function slice(bytes, random, longest) {
  const start = random.below(bytes.length);
  return bytes.subarray(start, start + 1 + random.below(longest));
}

function overwrite(bytes, at, added) {
  return splice(bytes, at, Buffer.from(added).length, added);
}

const MUTATIONS = [
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] ^ (1 << random.below(8))]),
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] + random.pick([-1, 1])]),
  (bytes, at, random) => overwrite(bytes, at, [random.pick(EDGE_BYTES)]),
  (bytes, at, random) => overwrite(bytes, at, random.bytes(1 + random.below(4))),
  (bytes, at, random) => overwrite(bytes, at, random.pick(WORDS)),
  (bytes, at, random) => splice(bytes, at, 0, random.pick(WORDS)),
  (bytes, at, random) => splice(bytes, at, 1 + random.below(random.pick([2, 16, 512]))),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random, other) => splice(bytes, at, 0, slice(other, random, 64)),
  (bytes, at, random, other) => overwrite(bytes, at, slice(other, random, 512)),
  // A long run of one short piece is what shows up quadratic time and deep recursion.
  (bytes, at, random) => {
    const piece = Buffer.from(random.chance(0.5) ? random.pick(WORDS) : slice(bytes, random, 8));
    const length = piece.length * 2 ** random.below(random.chance(0.2) ? 16 : 6);
    return splice(bytes, at, 0, Buffer.alloc(Math.min(length, MAX_BYTES), piece));
  },
];

/** Input number `index` of a run: the seeds as they are, then mutations of them. */
export function fuzzInput(seeds, seed, index) {
  if (index < seeds.length) return new Uint8Array(seeds[index]);
  const random = seeded(Math.imul(seed, 0x2545f491) ^ Math.imul(index, 0x632be5ab));
  let bytes = random.pick(seeds);
  const longest = bytes.length + MAX_BYTES;
  for (let left = 1 + random.below(random.pick([1, 3, 8])); left > 0; left--) {
    const mutate = random.pick(MUTATIONS);
    bytes = mutate(bytes, random.below(bytes.length + 1), random, random.pick(seeds));
  }
  return new Uint8Array(bytes.subarray(0, longest));
}
