import { codeOf } from "../base/errors.ts";
import { isObject, own } from "../base/json.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { secured } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import type { Entry, Packument } from "./documents.ts";
import { type Listing, needsFullPackument } from "./listing.ts";
import type { RegistryOptions } from "./options.ts";
import { loadPackument } from "./packument.ts";
import { pickVersion, withStaged } from "./pick.ts";

/** Picks a version from the whole packument. */
export async function findInPackument(
  context: RegistryContext,
  listing: Listing,
  wanted: string,
  fresh: boolean,
): Promise<Entry> {
  const { options } = context;
  const isFull = needsFullPackument(options);
  const answer = await loadPackument(context, listing, { full: isFull, fresh });
  const { cached } = answer;
  const document = options.includeStaged
    ? withStaged(answer.document, wanted, options)
    : answer.document;
  let version: string;
  try {
    version = lockedVersion(document, wanted, listing, options) ??
      pickVersion({ ...document, name: listing.name }, wanted, options);
  } catch (error) {
    // It may have been published since.
    const isMissing = codeOf(error) === "ETARGET" || codeOf(error) === "ENOVERSIONS";
    if (!isMissing || !cached || fresh || options.offline) throw error;
    return findInPackument(context, listing, wanted, true);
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
  { registry }: Listing,
  { resolved, integrity }: RegistryOptions,
): string | undefined {
  if (!resolved && !integrity || !isObject(versions) || parseVersion(wanted, true)) {
    return undefined;
  }
  const range = parseRange(wanted, true);
  return Object.keys(versions).find((key) => {
    const { dist } = versions[key] ?? {};
    const isLocked =
      resolved && secured(`${dist?.tarball}`, registry) === secured(resolved, registry) ||
      integrity && dist?.integrity === integrity;
    const version = isLocked && parseVersion(key, true);
    return version && (!range || satisfies(version, range, true));
  });
}
