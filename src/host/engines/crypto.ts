// For a short input, WebCrypto's checks, copies and promises cost more than the sum itself.
import type { Engines } from "../../base/engines.ts";
import { nodeCrypto } from "../environment/builtins.ts";

const LONGEST_HASHED_AT_ONCE = 256 * 1024;

export const cryptoEngines: Engines = {
  digest(hash, data, encoding) {
    if (data.length > LONGEST_HASHED_AT_ONCE) return undefined;
    return nodeCrypto().hash(`sha${hash.slice("SHA-".length)}`, data, encoding);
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
