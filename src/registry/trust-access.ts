import { once } from "../base/share.ts";
import type { TrustAccess } from "../trust/claim.ts";
import { defaultRegistry } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import type { Entry } from "./documents.ts";
import type { Listing } from "./listing.ts";
import { type Ask, request } from "./request.ts";

const THIRD_PARTY: Ask = { retry: false, timeout: 3000, headers: [] };

/** The world outside, for the checks of one version. */
export function trustAccess(
  context: RegistryContext,
  listing: Listing,
  entry?: Pick<Entry, "version" | "time" | "isFull">,
): TrustAccess {
  const history = once(async () => (await import("./packument.ts")).loadHistory(context, listing));
  return {
    async get(url, { maxBytes, fresh, thirdParty } = {}) {
      const ask = { registry: listing.registry, fresh, ...maxBytes && { size: maxBytes } };
      return (await request(context, new URL(url), { ...ask, ...thirdParty && THIRD_PARTY })).bytes;
    },
    async publishTime(fetch) {
      if (!fetch || !entry || entry.time || entry.isFull) return entry?.time;
      return entry.time = (await history()).find(({ version }) => version === entry.version)?.time;
    },
    history,
    defaultRegistry,
    cache: context.cache,
    tufStorage: context.tufStorage,
    warn: context.warn,
  };
}
