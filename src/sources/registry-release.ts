import { codeOf, LadingError, messageOf } from "../base/errors.ts";
import { checkNesting } from "../base/nesting.ts";
import { overlay } from "../base/overlay.ts";
import { withoutCredentials } from "../registry/address.ts";
import type { Entry } from "../registry/documents.ts";
import { findVersion, recordVersion } from "../registry/find-version.ts";
import type { Listing } from "../registry/listing.ts";
import { trustAccess } from "../registry/trust-access.ts";
import { parseVersion } from "../semver/version.ts";
import { attestationMode, pinFor } from "../trust/options.ts";
import { checkOrigin, type Origin } from "../trust/origin.ts";
import type { SourceContext } from "./context.ts";
import { hashesFor } from "./hashes.ts";

/** A version whose entry has passed the checks that the options ask for. */
export interface Release {
  version: string;
  /** Absent where a lockfile's `resolved` and `integrity` stand alone. */
  entry?: Entry;
  /** The SRI strings that its tarball must meet. */
  hashes: string[];
  origin: Origin;
}

/** Failures that a stored entry may be to blame for, where the registry's has changed since. */
export function mayBeOutdated(error: unknown, { stored }: Entry, context: SourceContext): boolean {
  const isDoubtful = /^E(40[134]|410|INTEGRITY|MISSING|EXPIRED|MANIFEST|ATTESTATION)/;
  return Boolean(stored) && !context.options.offline && isDoubtful.test(codeOf(error) ?? "");
}

/** Picks a version and proves its entry. */
export async function findRelease(
  context: SourceContext,
  listing: Listing,
  wanted: string,
  fresh = false,
): Promise<Release> {
  const { options } = context;
  const locked = options.resolved && options.integrity && parseVersion(wanted, true)?.version;
  // What a lockfile holds was chosen when it was written, so no date applies to it.
  if (locked) {
    context = { ...context, options: overlay(options, { before: null, minimumReleaseAge: 0 }) };
  }
  const mayStandAlone = locked && !attestationMode(options) && !pinFor(options, listing.name) &&
    [false, "auto"].includes(options.verifySignatures ?? "auto");
  const standAlone = (version: string): Release => ({
    version,
    hashes: hashesFor("", undefined, options.integrity),
    origin: { signature: { status: "skipped" }, provenance: { status: "skipped" } },
  });
  if (mayStandAlone && options.verifySignatures === false) return standAlone(locked);

  let entry: Entry;
  try {
    entry = await findVersion(context, listing, wanted, fresh);
  } catch (error) {
    const isUnlisted = /^(E40[134]|ETARGET|ENOVERSIONS|ENOTCACHED)$/.test(codeOf(error) ?? "");
    if (!mayStandAlone || !isUnlisted) throw error;
    context.warn("SIGNATURESKIPPED", `Only the hash could be checked. ${messageOf(error)}`);
    return standAlone(locked);
  }
  try {
    const release = await prove(context, listing, entry);
    await recordVersion(context, listing, entry);
    return release;
  } catch (error) {
    if (fresh || !mayBeOutdated(error, entry, context)) throw error;
    return findRelease(context, listing, entry.version, true);
  }
}

/** Holds an entry to the caller's hash, and checks who vouches for it. */
export async function prove(
  context: SourceContext,
  listing: Listing,
  entry: Entry,
): Promise<Release> {
  const { options, shared } = context;
  const { version, manifest } = entry;
  const { name } = listing;
  // Versions become file names and lockfile lines, and a tag may point at any text.
  if (!/^[\w .+=-]{1,256}$/.test(version)) {
    throw new LadingError("EBADRESPONSE", `The registry lists ${name} under an invalid version`);
  }
  checkNesting(manifest, "The manifest");
  const hashes = hashesFor(`${name}@${version}`, manifest.dist, options.integrity);
  const registry = withoutCredentials(listing.registry);
  const claim = { name, version, integrity: hashes[0], registry, entry: manifest };
  context.progress("verify", 0);
  const access = trustAccess(context, listing, entry);
  return {
    version,
    entry,
    hashes,
    origin: await checkOrigin(claim, options, access, shared.keyring),
  };
}
