import { LadingError } from "../base/errors.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { withoutCredentials } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import { cutoffOf } from "./cutoff.ts";
import { shareFlight } from "./flight.ts";
import type { RegistryOptions } from "./options.ts";
import { request } from "./request.ts";

// CodeArtifact answers 406 unless the wider type follows.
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
    const options = { registry, accept, fresh, skipsCache: !isKept };
    const { bytes, cached } = await request(context, url, options);
    const document = tryJsonObject(bytes);
    if (document) return { document, cached, size: bytes.length };
    // A login page that was cached must not outlast the login.
    if (cached && !fresh) return fetchDocument(context, address, registry, { accept, fresh: true });
    throw new LadingError(
      "EBADRESPONSE",
      `${address} did not answer with a JSON object; is it a login page, or not a registry?`,
    );
  });
}

export function needsFullPackument(options: RegistryOptions): boolean {
  return options.fullMetadata || cutoffOf(options) < Infinity;
}
