// Finds one version's entry by the cheapest way that gives what npm would pick: our record of it,
// the registry's small document for it, or the whole packument.
import { codeOf, LadingError } from "../base/errors.ts";
import { isObject, own } from "../base/json.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { classifyWanted } from "../spec/parse.ts";
import type { RegistryContext } from "./context.ts";
import { cutoffOf } from "./cutoff.ts";
import type { Manifest, Packument } from "./documents.ts";
import type { RegistryOptions } from "./options.ts";
import { fetchDocument, type Listing, loadPackument, packumentUrl } from "./packument.ts";
import { isFirstChoice, pickVersion } from "./pick.ts";
import { packageCacheFor } from "./request.ts";

/** One version, as a registry describes it. Nothing here has been verified. */
export interface Entry {
  /** What it is listed under, which the manifest may contradict. */
  version: string;
  manifest: Manifest;
  /** When it was published, where the answer said so. */
  time?: string;
  /** It comes from the full packument. */
  isFull?: boolean;
  /** It is from a per-version document that had no signature, which the packument may have. */
  isUnsure?: boolean;
  /** `"record"` or `"cache"` where the registry has not confirmed it. */
  stored?: "record" | "cache";
}

export function needsFullPackument(options: RegistryOptions): boolean {
  return options.fullMetadata || cutoffOf(options) < Infinity;
}

/** @param fresh has the registry confirm whatever is cached. */
export async function findVersion(
  context: RegistryContext,
  listing: Listing,
  wanted: string,
  fresh = false,
): Promise<Entry> {
  const exact = parseVersion(wanted, true)?.version;
  const isRecorded = exact && !fresh && (context.options.offline || !context.options.preferOnline);
  const recorded = isRecorded && await readRecord(context, listing, exact);
  if (recorded) return recorded;
  const endpoint = shortcutFor(context, listing, wanted, exact);
  return endpoint
    ? await viaVersionDocument(context, listing, wanted, endpoint, fresh)
    : await viaPackument(context, listing, wanted, fresh);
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
  if (!needsFullPackument(options)) return { ...entry, stored: "record" };
  if (!entry.isFull) return undefined;
  try {
    const [versions, time] = [{ [version]: entry.manifest }, { [version]: entry.time ?? "" }];
    pickVersion({ name: listing.name, "dist-tags": {}, versions, time }, version, options);
    return { ...entry, stored: "record" };
  } catch {
    // It is too young. The packument has what the refusal should say.
    return undefined;
  }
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

async function viaVersionDocument(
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
    const isKept = endpoint === "latest";
    const { document, cached } = await fetchDocument(context, address, registry, { fresh, isKept });
    const manifest = document as Manifest;
    const { version, dist } = manifest;
    const isSound = manifest.name === name && isObject(dist) &&
      (isKept ? parseVersion(version)?.version : endpoint) === version && version !== undefined;
    // Artifactory leaves the signatures out here, and has them in the packument.
    const isUnsure = !(Array.isArray(dist?.signatures) && dist.signatures.length > 0);
    isRefused = !isSound || isUnsure && options.verifySignatures !== false;
    if (isSound && !isUnsure) hasVersionDocuments.set(registry.href, true);
    if (
      !isRefused && (!isKept || wanted === "latest" || isFirstChoice(manifest, wanted, options))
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
      return viaPackument(offline, listing, wanted, false).catch(() => Promise.reject(error));
    }
  }
  const entry = await viaPackument(context, listing, wanted, fresh);
  if (isRefused && !hasVersionDocuments.has(registry.href)) {
    hasVersionDocuments.set(registry.href, false);
  }
  return entry;
}

async function viaPackument(
  context: RegistryContext,
  listing: Listing,
  wanted: string,
  fresh: boolean,
): Promise<Entry> {
  const { options } = context;
  const isFull = needsFullPackument(options);
  const { document, cached } = await loadPackument(context, listing, { full: isFull, fresh });
  let version: string;
  try {
    version = lockedVersion(document, wanted, options) ??
      pickVersion({ ...document, name: listing.name }, wanted, options);
  } catch (error) {
    // It may have been published since.
    const isMissing = codeOf(error) === "ETARGET" || codeOf(error) === "ENOVERSIONS";
    if (!isMissing || !cached || fresh || options.offline) throw error;
    return viaPackument(context, listing, wanted, true);
  }
  const time = own(document.time, version);
  return {
    version,
    manifest: document.versions[version],
    time: typeof time === "string" ? time : undefined,
    isFull,
    stored: cached ? "cache" : undefined,
  };
}

/** For a range or a tag, the version that `resolved` or `integrity` already stands for. */
function lockedVersion(
  { versions }: Packument,
  wanted: string,
  { resolved, integrity }: RegistryOptions,
): string | undefined {
  if (!resolved && !integrity || !isObject(versions) || parseVersion(wanted, true)) {
    return undefined;
  }
  const range = parseRange(wanted, true);
  return Object.keys(versions).find((key) => {
    const { dist } = versions[key] ?? {};
    const isLocked = resolved && dist?.tarball === resolved ||
      integrity && dist?.integrity === integrity;
    const version = isLocked && parseVersion(key, true);
    return version && (!range || satisfies(version, range, true));
  });
}
