import { LadingError } from "../base/errors.ts";
import { parseIntegrity } from "../base/integrity.ts";
import { quote } from "../base/printable.ts";
import { parseUrl } from "../base/url.ts";
import { machineTrait } from "../host/mod.ts";
import {
  isAtRegistry,
  isSameFile,
  registryFor,
  relocate,
  withoutCredentials,
} from "../registry/address.ts";
import type { Manifest } from "../registry/documents.ts";
import { findVersion } from "../registry/find-version.ts";
import type { Listing } from "../registry/listing.ts";
import { trustAccess } from "../registry/trust-access.ts";
import { parseVersion } from "../semver/version.ts";
import { downloadTarball } from "../sources/download.ts";
import { findRelease, type Release } from "../sources/registry-release.ts";
import type { AuditedPackage } from "./inventory.ts";
import { mismatch, packageAt } from "./requests.ts";
import type { Verdict } from "./summarize.ts";
import { servedKeys } from "../trust/key-search.ts";
import { keysGivenFor } from "../trust/keyring.ts";
import type { Context } from "../package/context.ts";

/** What is a package's fault. Any other failure leaves it open whether the package is sound. */
const FAULT = /^E(INTEGRITY|MISSING|EXPIRED|MANIFEST|ATTESTATION|PROVENANCE|LOCKFILEMISMATCH)/;
const UNLISTED = /^E(404|TARGET|NOVERSIONS)$/;

/** Checks one package of a project against the registry that is configured for it. */
export async function checkPackage(context: Context, item: AuditedPackage): Promise<Verdict> {
  const { name, version = "", integrity } = item;
  const listing = { name, registry: await registryFor(name, context.options) };
  const verdict: Verdict = { registry: withoutCredentials(listing.registry) };
  if (item.locked.source !== "registry") return verdict;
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
    verdict.manifest = release.entry?.manifest;
    if (isExpected && isUnsigned()) {
      throw new LadingError(
        "EMISSINGSIGNATURE",
        `${context.label} has no signature, although ${verdict.registry} has keys. Ask it why`,
      );
    }
    const { integrity: listed, shasum } = release.entry?.manifest.dist ?? {};
    if (integrity) await checkPin(context, listing, integrity, verdict);
    if (!integrity || !listed && !shasum) await checkAddress(context, listing, item, verdict);
    return { ...verdict, ...release.origin };
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
    if (FAULT.test(error.code)) return { ...verdict, fault: error };
    if (!UNLISTED.test(error.code)) throw error;
    const isForeign = !verdict.manifest && item.isOptional && isForOtherPlatform(item);
    if (!isForeign) return { ...verdict, fault: error };
    const lack =
      `${verdict.registry} lacks ${context.label}, which is optional and for another platform`;
    // There it will be installed, so it must at least come from the registry.
    if (!await leadsToRegistry(context, listing, item)) {
      const message = `${lack}, and is locked to another host. Audit it where it is listed`;
      return { ...verdict, fault: new LadingError(error.code, message) };
    }
    context.warn("OTHERPLATFORM", `${lack}. It was not audited`);
    return { ...verdict, isForeign };
  }
}

/** What the registry says of a package that is not to be audited. */
export async function lookUp(
  context: Context,
  { name, version = "" }: AuditedPackage,
): Promise<Manifest> {
  const listing = { name, registry: await registryFor(name, context.options) };
  return (await findVersion(context, listing, version)).manifest;
}

function isForOtherPlatform(item: AuditedPackage): boolean {
  return (["os", "cpu", "libc"] as const).some((trait) => {
    const listed = [item[trait] ?? []].flat().filter((value) => typeof value === "string");
    const allowed = listed.filter((value) => !value.startsWith("!"));
    const ours = machineTrait(trait) ?? "";
    return listed.includes(`!${ours}`) ||
      allowed.length > 0 && !allowed.includes(ours) && !allowed.includes("any");
  });
}

/** Where npm would fetch a locked URL from. It moves one to the main registry, never a scope's. */
async function fetchedFrom({ options }: Context, listing: Listing, url: URL): Promise<URL> {
  const isOwnHost = url.host === listing.registry.host;
  const registry = isOwnHost ? listing.registry : await registryFor("", options);
  return relocate(url, registry, options);
}

/** Whether an entry has no URL, or the registry's usual one for its name and version. */
async function leadsToRegistry(
  context: Context,
  listing: Listing,
  item: AuditedPackage,
): Promise<boolean> {
  if (!item.resolved) return true;
  const locked = parseUrl(item.resolved);
  const url = locked && await fetchedFrom(context, listing, locked);
  return !!url && isAtRegistry(url, listing.registry) && packageAt(url.href)?.name === item.name;
}

/** With no hash to tie the two, the registry vouches only for what it serves itself. */
async function checkAddress(
  context: Context,
  listing: Listing,
  item: AuditedPackage,
  { resolved = "" }: Verdict,
): Promise<void> {
  if (item.resolved === resolved || await leadsToRegistry(context, listing, item)) return;
  const [locked, listed] = [item.resolved!, resolved].map((address) => parseUrl(address));
  if (locked && listed) {
    const served = await relocate(listed, listing.registry, context.options);
    if (isSameFile(await fetchedFrom(context, listing, locked), served)) return;
  }
  const [found, wanted] = [item.resolved!, resolved].map(withoutCredentials);
  throw mismatch(`no hash ties that to the registry's ${context.label}`, wanted, found);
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
