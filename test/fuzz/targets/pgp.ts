import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generateKeyPairSync, verify } from "node:crypto";
import { parsePgpSignature } from "../../../src/trust/pgp/packet.ts";
import { join } from "../../trust/support/der.ts";
import { armour, signaturePacket } from "../../trust/support/pgp.ts";

const MESSAGE = "a@1.0.0:sha512-AAAA";
const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
const packets = [false, true].map((isOld) => signaturePacket(MESSAGE, privateKey, { isOld }));
const genuine = parsePgpSignature(armour(packets[0]));

export const seeds = () => [...packets, Buffer.from(armour(packets[0]))];

/** Whatever still verifies must have kept every signed byte. */
export function run(bytes) {
  const wasSeed = seeds().some((seed) => seed.equals(bytes));
  const read = [armour(bytes), Buffer.from(bytes).toString()].map(parsePgpSignature).filter(
    Boolean,
  );
  const verified = read.filter(({ hash, trailer, value }) =>
    verify(hash.replace("-", ""), join(MESSAGE, trailer), publicKey, value)
  );
  if (wasSeed) assert.equal(verified.length, 1);
  for (const { trailer } of verified) assert.deepEqual(trailer, genuine.trailer);
  for (const { issuer = "" } of read) assert.match(issuer, /^[\da-f]{0,16}$/);
}
