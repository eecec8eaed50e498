import { codeOf, LadingError } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { decodeText } from "../base/text.ts";
import { partitionOf } from "../storage/package-cache.ts";
import { withoutCredentials } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import { callerFor } from "./credentials.ts";
import type { Packument } from "./documents.ts";
import { shareFlight } from "./flight.ts";
import { request } from "./request.ts";

// Artifactory and CodeArtifact answer 406 unless the wider types follow.
const ABBREVIATED = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";
const FULL = "application/json; q=1.0, */*; q=0.8";

/** A package's name, and the registry to ask about it. */
export interface Listing {
  name: string;
  registry: URL;
}

/** A registry's document. */
export interface Answer<T> {
  document: T;
  /** It was stored earlier, and the registry has not confirmed it. */
  cached: boolean;
}

export function packumentUrl({ name, registry }: Listing): string {
  return withoutCredentials(registry) + name.replace("/", "%2f");
}

/** Gets and parses a JSON object, once for all who ask for it at the same time. */
export function fetchDocument(
  context: RegistryContext,
  address: string,
  registry: URL,
  { accept = FULL, fresh = false, isKept = true } = {},
): Promise<Answer<JsonObject> & { size: number }> {
  const url = new URL(address);
  return shareFlight(context, [url, registry], [accept, fresh, isKept], async (context) => {
    const ask = { registry, accept, fresh, ...!isKept && { cachePath: undefined } };
    const { bytes, cached } = await request(context, url, ask);
    let document: unknown;
    try {
      document = JSON.parse(decodeText(bytes));
    } catch {
      // The parser's message would quote the page, and with it any token that is on it.
    }
    if (isObject(document)) return { document, cached, size: bytes.length };
    // A login page that was cached must not outlast the login.
    if (cached && !fresh) return fetchDocument(context, address, registry, { accept, fresh: true });
    throw new LadingError(
      "EBADRESPONSE",
      `${address} did not answer with a JSON object; is it a login page, or not a registry?`,
    );
  });
}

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
    const accept = full ? FULL : ABBREVIATED;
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
