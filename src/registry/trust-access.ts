import { once } from "../base/share.ts";
import type { TrustAccess } from "../trust/claim.ts";
import { defaultRegistry } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import type { Entry } from "./documents.ts";
import type { Listing } from "./listing.ts";
import { loadHistory } from "./packument.ts";
import { request, type RequestOptions } from "./request.ts";

const THIRD_PARTY: RequestOptions = { retry: false, timeout: 3000, headers: [] };

/** The world outside, for the checks of one version. */
export function trustAccess(
  context: RegistryContext,
  listing: Listing,
  entry?: Pick<Entry, "version" | "time" | "isFull">,
): TrustAccess {
  const history = once(() => loadHistory(context, listing));
  return {
    async get(url, { maxBytes, fresh, thirdParty } = {}) {
      const options: RequestOptions = { registry: listing.registry, fresh };
      if (maxBytes) options.size = maxBytes;
      if (thirdParty) Object.assign(options, THIRD_PARTY);
      return (await request(context, new URL(url), options)).bytes;
    },
    async publishTime(fetch) {
      if (!fetch || !entry || entry.time || entry.isFull) return entry?.time;
      entry.time = (await history()).find(({ version }) => version === entry.version)?.time;
      return entry.time;
    },
    history,
    defaultRegistry,
    cache: context.cache,
    tufStorage: context.tufStorage,
    warn: context.warn,
  };
}
