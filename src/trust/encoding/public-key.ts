import type { Bytes, HashName } from "../../base/bytes.ts";
import { fromPem, verifyEcdsa } from "../ecdsa.ts";
import { childrenOf, OID, oidOf, readDer } from "./der.ts";
import { ensure } from "./fields.ts";

/** A key of any kind that Sigstore and TUF use. Nothing is read until its first use. */
export interface PublicKey {
  /** Its SubjectPublicKeyInfo. */
  spki: Bytes;
  /** `hash` defaults to the one that goes with the key. */
  verify(signature: Bytes, message: Bytes, hash?: HashName): Promise<boolean>;
}

type Kind = { name: string; namedCurve?: string; hash: HashName };

/** By the identifier of the curve or, where there is none, of the algorithm. */
const KINDS: Record<string, Kind | undefined> = {
  "2a8648ce3d030107": { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
  "2b81040022": { name: "ECDSA", namedCurve: "P-384", hash: "SHA-384" },
  "2b6570": { name: "Ed25519", hash: "SHA-512" },
  "2a864886f70d010101": { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
};

export function publicKey(spki: Bytes): PublicKey {
  // WebCrypto ties an RSA key to one hash.
  const imported: Partial<Record<HashName, CryptoKey>> = {};
  return {
    spki,
    async verify(signature, message, wantedHash): Promise<boolean> {
      const kind = kindOf(spki);
      const hash = wantedHash ?? kind.hash;
      imported[hash] ??= await crypto.subtle
        .importKey("spki", spki, { ...kind, hash } as Algorithm, false, ["verify"])
        .catch(() => undefined);
      const key = imported[hash];
      ensure(key, "a key is malformed");
      if (kind.namedCurve) return await verifyEcdsa(key, signature, message, hash);
      // Some runtimes throw for a signature of the wrong size.
      return await crypto.subtle.verify(kind.name, key, signature, message).catch(() => false);
    },
  };
}

export function publicKeyOfPem(pem: string): PublicKey {
  return publicKey(fromPem(pem) ?? new Uint8Array());
}

export function kindOf(spki: Bytes): Kind {
  const [algorithm, curve] = childrenOf(childrenOf(readDer(spki))[0]);
  const kind = KINDS[oidOf(curve?.tag === OID ? curve : algorithm)];
  ensure(kind, "a key is of an unsupported kind");
  return kind;
}
