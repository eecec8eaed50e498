import { type Bytes, fromHex, type HashName } from "../../base/bytes.ts";
import { invalidOption } from "../../base/errors.ts";
import { explained } from "../encoding/fields.ts";
import { publicKeyOfPem } from "../encoding/public-key.ts";
import { readBundle } from "./bundle.ts";
import { checkBundle, type Subject } from "./checks.ts";
import { type Signer, wrongSigner } from "./identity.ts";
import { compactMaterial, openMaterial } from "./material.ts";
import { PINNED_MATERIAL } from "./pinned.ts";

/** What a bundle must be about, and who must have signed it. */
export interface VerifyBundleOptions {
  /** The bytes that were signed. Give this or `digest`. */
  artifact?: Uint8Array;
  /** Their SHA-256, SHA-384 or SHA-512: bytes, or hex with an optional prefix like `sha256:`. */
  digest?: Uint8Array | string;
  /** The certificate's subject, whole. Give this and `issuer`, or `key`. */
  identity?: string;
  /** The service that must have vouched for `identity`, whole. */
  issuer?: string;
  /** The signer's public key in PEM, for a bundle that has no certificate. */
  key?: string;
  /** A parsed `trusted_root.json`. Default: Sigstore's public one, as pinned. */
  trustedRoot?: object;
}

/**
 * Verifies a parsed Sigstore bundle (versions 0.1 to 0.3) with no request, and says who signed.
 * @throws {LadingError} `EATTESTATIONSUBJECT` where it is about other bytes, `EPROVENANCEPOLICY`
 * where somebody else signed, and `EATTESTATIONVERIFY` where any other check fails.
 */
export async function verifyBundle(
  bundle: unknown,
  options: VerifyBundleOptions,
): Promise<Signer> {
  const { artifact, digest, identity, issuer, key, trustedRoot } = options ?? {};
  const content = readContent(artifact, digest);
  if (key ? typeof key !== "string" || identity || issuer : !identity || !issuer) {
    throw invalidOption("key", "a PEM key, or else identity and issuer must both be given");
  }
  const signer = await explained((fault) => `Cannot verify the bundle: ${fault}`, () => {
    const material = openMaterial(trustedRoot ? compactMaterial(trustedRoot) : PINNED_MATERIAL);
    const signingKey = key ? publicKeyOfPem(key) : undefined;
    return checkBundle(readBundle(bundle), { content }, material, signingKey);
  });
  for (const field of key ? [] : ["identity", "issuer"] as const) {
    if (signer[field] === options[field]) continue;
    throw wrongSigner("The bundle", field, options[field], signer[field]);
  }
  return signer;
}

function readContent(artifact: unknown, digest: unknown): Subject["content"] {
  if (artifact instanceof Uint8Array && !digest) return artifact as Bytes;
  const value = typeof digest === "string" ? fromHex(digest.replace(/^sha\d+:/, "")) : digest;
  if (!artifact && value instanceof Uint8Array && [32, 48, 64].includes(value.length)) {
    return { hash: `SHA-${value.length * 8}` as HashName, value: value as Bytes };
  }
  throw invalidOption("artifact", "bytes, or else digest must be their SHA-256, -384 or -512");
}
