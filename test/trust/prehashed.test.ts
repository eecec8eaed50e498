import assert from "node:assert/strict";
import { verify } from "node:crypto";
import { test } from "node:test";
import { verifyPrehashed } from "../../src/trust/sigstore/prehashed.ts";
import { seeded } from "../support/random.ts";
import { createKey, der, integer, sequence, sha256 } from "./support/der.ts";

const ORDER = "00ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551";

test("verifyPrehashed() agrees with OpenSSL on good and damaged signatures", () => {
  const random = seeded(3);
  for (let round = 0; round < 40; round++) {
    const [key, message] = [createKey(), random.bytes(9)];
    const signature = key.sign(message);
    if (round % 2) signature[random.below(signature.length)] ^= 1 << random.below(8);
    assert.equal(
      verifyPrehashed(key.spki, signature, sha256(message)),
      verify("sha256", message, key.pem, signature),
    );
  }
});

test("verifyPrehashed() refuses integers out of range, and keys of other kinds", () => {
  const order = der(0x02, ORDER.match(/../g).map((pair) => parseInt(pair, 16)));
  for (const r of [integer(0), integer(1), order]) {
    for (const s of [integer(0), order]) {
      assert.equal(verifyPrehashed(createKey().spki, sequence(r, s), new Uint8Array(32)), false);
    }
  }
  const key = createKey("P-384");
  assert.throws(() => verifyPrehashed(key.spki, key.sign("a"), sha256("a")), /artifact itself/);
});
