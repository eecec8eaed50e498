import { Buffer } from "node:buffer";
import { createHash, generateKeyPairSync, sign } from "node:crypto";

const KEY_TYPE = "ecdsa-sha2-nistp256";
const POINT_BYTES = 65;

/** A new registry key. `key` is its entry at `/-/npm/v1/keys`. */
export function createSigningKey({ expires = null } = {}) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const spki = publicKey.export({ type: "spki", format: "der" });
  const keyid = sshFingerprint(spki.subarray(-POINT_BYTES));
  return {
    key: { expires, keyid, keytype: KEY_TYPE, scheme: KEY_TYPE, key: spki.toString("base64") },
    privateKey,
    /** An entry for `dist.signatures`. */
    sign(name, version, integrity) {
      const message = Buffer.from(`${name}@${version}:${integrity}`);
      return { keyid, sig: sign("sha256", message, privateKey).toString("base64") };
    },
  };
}

function sshFingerprint(point) {
  const hash = createHash("sha256");
  for (const part of [KEY_TYPE, "nistp256", point]) {
    hash.update(Uint8Array.of(0, 0, 0, part.length)).update(part);
  }
  return `SHA256:${hash.digest("base64").replace(/=+$/, "")}`;
}
