// Finds one version's entry by the cheapest way that gives what npm would pick: our record of it,
// the registry's small document for it, or the whole packument.
import { LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { overlay } from "../base/overlay.ts";
import { parseVersion } from "../semver/version.ts";
import { classifyWanted } from "../specifier/registry-spec.ts";
import type { TrustSettings } from "../trust/options.ts";
import type { RegistryContext } from "./context.ts";
import { cutoffOf, isExcluded } from "./cutoff.ts";
import type { Entry, Manifest } from "./documents.ts";
import { findInPackument } from "./find-in-packument.ts";
import { fetchDocument, type Listing, needsFullPackument, packumentUrl } from "./listing.ts";
import { isFirstChoice } from "./preference.ts";
import { packageCacheFor } from "./request.ts";

/** @param fresh has the registry confirm whatever is cached. */
export async function findVersion(
  context: RegistryContext,
  listing: Listing,
  wanted: string,
  fresh = false,
): Promise<Entry> {
  // pacote's callers count on the packument's word of today: on a deprecation, for one.
  if (context.network._adapter) return await findInPackument(context, listing, wanted, fresh);
  const exact = parseVersion(wanted, true)?.version;
  const { offline, preferOffline, preferOnline } = context.options;
  // A record never goes stale, so it cannot tell an audit that a version is still listed.
  const trustsRecords = offline || !preferOnline && (preferOffline || !isAudit(context.options));
  const isRecorded = exact && !fresh && trustsRecords;
  const recorded = isRecorded && await readRecord(context, listing, exact);
  if (recorded) return recorded;
  const endpoint = shortcutFor(context, listing, wanted, exact);
  return endpoint
    ? await findInVersionDocument(context, listing, wanted, endpoint, fresh)
    : await findInPackument(context, listing, wanted, fresh);
}

function isAudit({ audit }: TrustSettings): boolean {
  return audit !== undefined;
}

/** Keeps an entry that has passed its checks, so that this version needs no request again. */
export async function recordVersion(
  context: RegistryContext,
  listing: Listing,
  { stored, ...entry }: Entry,
): Promise<void> {
  if (stored === "record") return;
  const address = packumentUrl(listing);
  await packageCacheFor(context, new URL(address), listing.registry)
    .writeRecord(`${address}/${entry.version}`, entry);
}

async function readRecord(
  context: RegistryContext,
  listing: Listing,
  version: string,
): Promise<Entry | undefined> {
  const { options } = context;
  const address = packumentUrl(listing);
  const entry = await packageCacheFor(context, new URL(address), listing.registry)
    .readRecord(`${address}/${version}`) as Entry | undefined;
  if (!entry || entry.isUnsure && options.verifySignatures !== false) return undefined;
  if (options.fullMetadata && !entry.isFull) return undefined;
  const cutoff = cutoffOf(options);
  const isOldEnough = cutoff === Infinity || isExcluded(options, listing.name, version) ||
    Date.parse(entry.time ?? "") <= cutoff;
  return isOldEnough ? overlay(entry, { stored: "record" as const }) : undefined;
}

/** The last part of the URL of a document that may answer alone. */
function shortcutFor(
  { options, shared }: RegistryContext,
  { registry }: Listing,
  wanted: string,
  exact: string | undefined,
): string | undefined {
  const wantsPackument = options.packumentCache || needsFullPackument(options);
  if (wantsPackument || shared.hasVersionDocuments.get(registry.href) === false) return undefined;
  if (exact) return options.offline ? undefined : exact;
  const tag = classifyWanted(wanted, wanted) === "tag" ? wanted : options.defaultTag ?? "latest";
  return tag === "latest" && !options.resolved && !options.integrity ? tag : undefined;
}

async function findInVersionDocument(
  context: RegistryContext,
  listing: Listing,
  wanted: string,
  endpoint: string,
  fresh: boolean,
): Promise<Entry> {
  const { options, shared: { hasVersionDocuments } } = context;
  const { name, registry } = listing;
  let isRefused = true;
  try {
    const address = `${packumentUrl(listing)}/${endpoint}`;
    const isTag = endpoint === "latest";
    const isKept = isTag || isAudit(options);
    const { document, cached } = await fetchDocument(context, address, registry, { fresh, isKept });
    const manifest = document as Manifest;
    const { version, dist } = manifest;
    const isSound = manifest.name === name && isObject(dist) &&
      (isTag ? parseVersion(version)?.version : endpoint) === version && version !== undefined;
    // Artifactory leaves the signatures out here, and has them in the packument.
    const isUnsure = !(Array.isArray(dist?.signatures) && dist.signatures.length > 0);
    isRefused = !isSound || isUnsure && options.verifySignatures !== false;
    if (isSound && !isUnsure) hasVersionDocuments.set(registry.href, true);
    if (
      !isRefused && (!isTag || wanted === "latest" || isFirstChoice(manifest, wanted, options))
    ) {
      return { version, manifest, isUnsure, stored: cached ? "cache" : undefined };
    }
  } catch (error) {
    options.signal?.throwIfAborted();
    if (!(error instanceof LadingError)) throw error;
    isRefused = error.code !== "ENOTCACHED";
    if (isRefused && error.type && error.code !== "ELIMIT" && error.code !== "EMAXREDIRECT") {
      // The registry is out of reach, and asking again would double the wait.
      const offline = { ...context, options: { ...options, offline: true } };
      return findInPackument(offline, listing, wanted, false).catch(() => Promise.reject(error));
    }
  }
  const entry = await findInPackument(context, listing, wanted, fresh);
  if (isRefused && !hasVersionDocuments.has(registry.href)) {
    hasVersionDocuments.set(registry.href, false);
  }
  return entry;
}
