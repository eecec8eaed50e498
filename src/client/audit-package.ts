import { LadingError } from "../base/errors.ts";
import { parseIntegrity } from "../base/integrity.ts";
import { quote } from "../base/printable.ts";
import { parseUrl } from "../base/url.ts";
import { registryFor, relocate, withoutCredentials } from "../registry/address.ts";
import type { Listing } from "../registry/listing.ts";
import { trustAccess } from "../registry/trust-access.ts";
import { parseVersion } from "../semver/version.ts";
import { downloadTarball } from "../sources/download.ts";
import { findRelease, type Release } from "../sources/registry-release.ts";
import type { Item } from "../tree/audit-inventory.ts";
import type { Verdict } from "../tree/audit.ts";
import { servedKeys } from "../trust/key-search.ts";
import { keysGivenFor } from "../trust/keyring.ts";
import type { Context } from "./context.ts";

/** What is a package's fault. Any other failure leaves it open whether the package is sound. */
const FAULT = /^E(INTEGRITY|MISSING|EXPIRED|MANIFEST|ATTESTATION|PROVENANCE|404|TARGET|NOVERSIONS)/;

/** Checks one package of a project against the registry that is configured for it. */
export async function examine(context: Context, item: Item): Promise<Verdict> {
  const { name, version = "", integrity } = item;
  const listing = { name, registry: await registryFor(name, context.options) };
  const verdict: Verdict = { registry: withoutCredentials(listing.registry) };
  const find = (stricter: Context["options"], fresh = false): Promise<Release> => {
    const options = { ...context.options, integrity, resolved: undefined, ...stricter };
    return findRelease({ ...context, options }, listing, version, fresh);
  };
  try {
    if (!parseVersion(version, true)) {
      throw new LadingError("ETARGET", `${quote(version)} is no version of ${name}. Install again`);
    }
    let release = await find({});
    // "auto" only notes an unknown key. Here it fails, with all that is known about it.
    if (release.origin.signature.status === "untrusted") {
      release = await find({ verifySignatures: true });
    }
    const isUnsigned = (): boolean => release.origin.signature.status === "missing";
    const isExpected = isUnsigned() && await hasKeys(context, listing);
    if (isExpected && release.entry?.stored) release = await find({ verifySignatures: true }, true);
    const { tarball } = release.entry?.manifest.dist ?? {};
    verdict.resolved = typeof tarball === "string" ? tarball : undefined;
    verdict.integrity = release.hashes[0];
    if (isExpected && isUnsigned()) {
      throw new LadingError(
        "EMISSINGSIGNATURE",
        `${context.label} has no signature, although ${verdict.registry} has keys. Ask it why`,
      );
    }
    if (integrity) await checkPin(context, listing, integrity, verdict);
    return { ...verdict, ...release.origin };
  } catch (error) {
    if (error instanceof LadingError && FAULT.test(error.code)) return { ...verdict, fault: error };
    throw error;
  }
}

async function hasKeys(context: Context, listing: Listing): Promise<boolean> {
  const { options, shared: { keyring } } = context;
  const registry = withoutCredentials(listing.registry);
  if (keysGivenFor(registry, options).length > 0) return true;
  const access = trustAccess(context, listing);
  const { keys, failure } = await servedKeys(registry, { options, access, keyring });
  if (failure && failure.code !== "ENOTCACHED") throw failure;
  if (failure) context.warn("KEYSUNKNOWN", `Offline, it is unknown whether ${registry} has keys`);
  return keys.length > 0;
}

/** The project's hash must admit the registry's tarball, and no other. */
async function checkPin(
  context: Context,
  { registry }: Listing,
  pinned: string,
  { integrity: listed = pinned, resolved = "" }: Verdict,
): Promise<void> {
  const [ours, theirs] = [pinned, listed].map(eachHash);
  if (ours.length > 0 && ours.every((hash) => theirs.includes(hash))) return;
  const url = /^https?:/i.test(resolved) && parseUrl(resolved);
  if (ours.length === 0 || !url) {
    const message = `${context.label} is held to ${quote(pinned)}, which cannot be checked`;
    throw new LadingError("EINTEGRITY", `${message}. Install it again`, { wanted: pinned });
  }
  // Only the bytes can tie an old SHA-1 to the SHA-512 that is signed.
  const address = await relocate(url, registry, context.options);
  await downloadTarball(context, address, [listed, ...ours], registry);
}

function eachHash(sri: string): string[] {
  const { algorithm, digests = [] } = parseIntegrity(sri) ?? {};
  return digests.map((digest) => `${algorithm}-${digest}`);
}
