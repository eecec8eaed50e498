// For a short input, WebCrypto's checks, copies and promises cost more than the sum itself.
import type { Engines } from "../../base/engines.ts";

const LONGEST_HASHED_AT_ONCE = 256 * 1024;

function nodeCrypto(): typeof import("node:crypto") {
  return globalThis.process.getBuiltinModule("node:crypto");
}

export const cryptoEngines: Engines = {
  digest(hash, data) {
    if (data.length > LONGEST_HASHED_AT_ONCE) return undefined;
    return new Uint8Array(
      nodeCrypto().createHash(hash.replace("SHA-", "sha")).update(data).digest(),
    );
  },
  verifier(spki) {
    const { createPublicKey, verify } = nodeCrypto();
    const key = createPublicKey({ key: spki as Buffer, format: "der", type: "spki" });
    return (signature, message) =>
      new Promise((resolve) => {
        const signer = { key, dsaEncoding: "ieee-p1363" as const };
        verify(
          "sha256",
          message,
          signer,
          signature,
          (error, isValid) => resolve(!error && isValid),
        );
      });
  },
};
