import type { Signer } from "./sigstore/identity.ts";
import type { VerifyBundleOptions } from "./sigstore/standalone.ts";

/**
 * Verifies a parsed Sigstore bundle (versions 0.1 to 0.3) with no request, and says who signed.
 * @throws {LadingError} `EATTESTATIONSUBJECT` where it is about other bytes, `EPROVENANCEPOLICY`
 * where somebody else signed, and `EATTESTATIONVERIFY` where any other check fails.
 */
export async function verifyBundle(bundle: unknown, options: VerifyBundleOptions): Promise<Signer> {
  return await (await import("./sigstore/standalone.ts")).verifyStandalone(bundle, options);
}
