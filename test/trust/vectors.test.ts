import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { after, test } from "node:test";
import { verifyBundle } from "../../mod.ts";
import { setup } from "../runtimes/cases/trust-vectors.setup.ts";
import { cases } from "../runtimes/cases/trust-vectors.ts";
import { seeded } from "../support/random.ts";
import { needsVectors } from "../support/vectors.ts";

const { data, close } = await setup();
after(close);

for (const [name, run] of Object.entries(cases)) test(name, needsVectors, () => run(data));

/** Every text in some JSON, as its path, its holder and its name there. */
function* textsOf(holder, prefix = "") {
  for (const [field, value] of Object.entries(holder ?? {})) {
    if (typeof value === "string") yield [prefix + field, holder, field];
    else yield* textsOf(value, `${prefix}${field}.`);
  }
}

/** The same text with one bit or one character changed, somewhere else each time. */
function alter(text, random) {
  if (/^\d+$/.test(text)) return String(Number(text) + random.pick([-1, 1]));
  const bytes = Buffer.from(text, "base64");
  if (text.length > 20 && bytes.toString("base64") === text) {
    bytes[random.below(bytes.length)] ^= 1 << random.below(8);
    return bytes.toString("base64");
  }
  // Only a checkpoint's note is signed, not the names beside its signatures.
  const at = random.below(text.split("\n\n")[0].length);
  return text.slice(0, at) + (text[at] === "x" ? "y" : "x") + text.slice(at + 1);
}

test("changing any signed field of a real bundle makes it fail", needsVectors, async () => {
  const random = seeded(5);
  const survivors = new Set();
  for (const { attestations: [{ bundle }], integrity, expected } of data.attested) {
    const options = {
      digest: Buffer.from(integrity.slice("sha512-".length), "base64"),
      identity: expected.subjectAlternativeName,
      issuer: expected.issuer,
    };
    for (const [path, holder, field] of textsOf(bundle)) {
      const original = holder[field];
      for (let round = 0; round < (original.length > 500 ? 8 : 1); round++) {
        holder[field] = alter(original, random);
        await verifyBundle(bundle, options).then(
          () => survivors.add(path),
          (error) => assert.match(error.code, /^EATTESTATION/, error.stack),
        );
      }
      holder[field] = original;
    }
  }
  // A hint that nobody signs, and that means nothing beside a certificate.
  assert.deepEqual([...survivors], ["dsseEnvelope.signatures.0.keyid"]);
});
