// The age rule, for a version that was picked earlier and is locked now.
import { LadingError } from "../base/errors.ts";
import { own } from "../base/json.ts";
import type { RegistryContext } from "./context.ts";
import { type AgeOptions, cutoffOf, isExcluded } from "./cutoff.ts";
import { type Listing, packumentUrl } from "./listing.ts";
import { loadPackument } from "./packument.ts";
import { packageCacheFor } from "./request.ts";

/** @throws {LadingError} `ERELEASEAGE` where a version is too young, or has no known age. */
export async function checkReleaseAge(
  context: RegistryContext,
  listing: Listing,
  version: string,
  rule: AgeOptions,
): Promise<void> {
  const cutoff = cutoffOf(rule);
  if (cutoff === Infinity || isExcluded(rule, listing.name, version)) return;
  const published = await findPublishTime(context, listing, version);
  if (Date.parse(published ?? "") <= cutoff) return;
  const id = `${listing.name}@${version}`;
  const fault = published ? `was published at ${published}` : "has no date in the registry";
  throw new LadingError(
    "ERELEASEAGE",
    `${id} ${fault}, and only what was out by ${new Date(cutoff).toISOString()} is allowed. ` +
      `Wait, lock an older version, or add "${id}" to min-release-age-exclude`,
    { published },
  );
}

/** Only the full packument has it, which may be megabytes. So the date is kept by itself. */
async function findPublishTime(
  context: RegistryContext,
  listing: Listing,
  version: string,
): Promise<string | undefined> {
  const address = packumentUrl(listing);
  const cache = packageCacheFor(context, new URL(address), listing.registry);
  const key = `time ${address}/${version}`;
  const kept = await cache.readRecord(key);
  if (typeof kept === "string") return kept;
  for (const fresh of [false, true]) {
    const { document, cached } = await loadPackument(context, listing, { full: true, fresh });
    const time = own(document.time, version);
    if (typeof time === "string" && !Number.isNaN(Date.parse(time))) {
      await cache.writeRecord(key, time);
      return time;
    }
    if (!cached) break;
  }
}
