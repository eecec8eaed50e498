import { codeOf } from "../base/errors.ts";
import { asObject, own } from "../base/json.ts";
import { partitionOf } from "../storage/package-cache.ts";
import type { Dist, TrustAccess } from "../trust/claim.ts";
import type { RegistryContext } from "./context.ts";
import { callerFor } from "./credentials.ts";
import type { Packument } from "./documents.ts";
import { type Answer, fetchDocument, type Listing, packumentUrl } from "./listing.ts";

// Artifactory answers 406 unless the wider types follow.
const ABBREVIATED = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";

/** Every version of a package. `fresh` has the registry confirm what is cached. */
export async function loadPackument(
  context: RegistryContext,
  listing: Listing,
  { full = false, fresh = false } = {},
): Promise<Answer<Packument>> {
  const { packumentCache } = context.options;
  const address = packumentUrl(listing);
  let key = `${full ? "full" : "corgi"}:${address}`;
  if (packumentCache) {
    const { identity } = callerFor(new URL(address), context.options, listing.registry);
    if (identity) key += ` ${await partitionOf(identity)}`;
    const kept = !fresh && await packumentCache.get(key);
    if (kept) return { document: kept, cached: true };
  }
  let answer: Answer<Packument>;
  try {
    const accept = full ? undefined : ABBREVIATED;
    const { document, cached, size } = await fetchDocument(context, address, listing.registry, {
      accept,
      fresh,
    });
    document._contentLength = size;
    answer = { document: document as Packument, cached };
  } catch (error) {
    // Some registries know only the full form, and the cache may hold only that.
    if (full || !/^(E404|E406|ENOTCACHED)$/.test(codeOf(error) ?? "")) throw error;
    answer = await loadPackument(context, listing, { full: true, fresh });
  }
  packumentCache?.set(key, answer.document);
  return answer;
}

/** Every version, with its publish time. */
export async function loadHistory(
  context: RegistryContext,
  listing: Listing,
): ReturnType<TrustAccess["history"]> {
  const { versions, time } = (await loadPackument(context, listing, { full: true })).document;
  return Object.entries(asObject(versions)).map(([version, manifest]) => {
    const published = own(time, version);
    return {
      version,
      time: typeof published === "string" ? published : undefined,
      dist: asObject(manifest).dist as Dist | undefined,
    };
  });
}
