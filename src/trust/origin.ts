import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import type { Claim, ProvenanceResult, TrustAccess } from "./claim.ts";
import type { Keyring, TrustCheck } from "./keyring.ts";
import { attestationMode, pinFor, type TrustOptions, type TrustSettings } from "./options.ts";
import { checkSignatures, type SignatureResult } from "./signature.ts";

export { createKeyring, type Keyring } from "./keyring.ts";

/** Who vouches for a package. */
export interface Origin {
  /** The registry's word that these bytes are this version. */
  signature: SignatureResult;
  /** The build service's word on where they were built. */
  provenance: ProvenanceResult;
}

/**
 * Proves a claim as far as the options ask. With a pinned key or no signature it makes no request.
 * @throws {LadingError} any of the trust codes.
 */
export async function checkOrigin(
  claim: Claim,
  options: TrustSettings,
  access: TrustAccess,
  keyring: Keyring,
): Promise<Origin> {
  const trustCheck = { claim, id: `${claim.name}@${claim.version}`, options, access, keyring };
  const signature = await proveSignature(trustCheck) ?? unsigned(trustCheck.id, options);
  const provenance = await proveProvenance(trustCheck) ?? unattested(trustCheck.id, options);
  return { signature, provenance };
}

/**
 * The origin of a package that no registry vouches for: a repository, a file or a URL.
 * @throws {LadingError} `EMISSINGSIGNATURE` or `EMISSINGATTESTATION` where proof is required.
 */
export function unprovenOrigin(what: string, options: TrustOptions): Origin {
  return { signature: unsigned(what, options), provenance: unattested(what, options) };
}

async function proveSignature(trustCheck: TrustCheck): Promise<SignatureResult | undefined> {
  if (trustCheck.options.verifySignatures === false) return undefined;
  const { signatures, "npm-signature": armoured } = trustCheck.claim.entry.dist ?? {};
  const hasEcdsa = signatures && signatures.length !== 0;
  if (!hasEcdsa && !armoured) return undefined;
  checkEntry(trustCheck);
  if (hasEcdsa) return await checkSignatures(trustCheck, signatures);
  return await (await import("./pgp/legacy.ts")).checkLegacySignature(trustCheck, armoured);
}

async function proveProvenance(trustCheck: TrustCheck): Promise<ProvenanceResult | undefined> {
  const { claim, options } = trustCheck;
  const isAdvertised = claim.entry.dist?.attestations;
  const isWanted = attestationMode(options) && (isAdvertised || options.provenance?.noDowngrade);
  if (!isWanted && !pinFor(options, claim.name)) return;
  if (isAdvertised) checkEntry(trustCheck);
  return await (await import("./attestation/provenance.ts")).checkProvenance(trustCheck);
}

/** A signed entry must not pass for another package's. */
function checkEntry({ claim, id }: TrustCheck): void {
  const { name = claim.name, version = claim.version } = claim.entry;
  if (name === claim.name && version === claim.version) return;
  const found = [name, version].map((part) => typeof part === "string" ? part : "?").join("@");
  throw new LadingError(
    "EMANIFESTMISMATCH",
    `Asked for ${id}, ${claim.registry} gave the signed entry of ${quote(found)}. Do not use it`,
    { wanted: id, found },
  );
}

function unsigned(what: string, { verifySignatures }: TrustOptions): SignatureResult {
  if (verifySignatures !== "require") {
    return { status: verifySignatures === false ? "skipped" : "missing" };
  }
  throw new LadingError(
    "EMISSINGSIGNATURE",
    `${what} has no registry signature, and verifySignatures is "require". ` +
      "Get it from a registry that signs, or relax that option",
  );
}

function unattested(what: string, options: TrustOptions): ProvenanceResult {
  const mode = attestationMode(options);
  if (mode !== "require") return { status: mode ? "missing" : "skipped" };
  throw new LadingError(
    "EMISSINGATTESTATION",
    `${what} has no provenance. Choose a version that has, or relax verifyAttestations and provenance`,
  );
}
