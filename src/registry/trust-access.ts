import { isObject, own } from "../base/json.ts";
import { once } from "../base/share.ts";
import type { TrustAccess } from "../trust/claim.ts";
import { defaultRegistry } from "./address.ts";
import type { RegistryContext } from "./context.ts";
import type { Entry } from "./find-version.ts";
import { type Listing, loadPackument } from "./packument.ts";
import { type Ask, request } from "./request.ts";

const THIRD_PARTY: Ask = { retry: false, timeout: 3000, headers: [] };

/** The world outside, for the checks of one version. */
export function trustAccess(
  context: RegistryContext,
  listing: Listing,
  entry?: Pick<Entry, "version" | "time" | "isFull">,
): TrustAccess {
  const load = once(async () => (await loadPackument(context, listing, { full: true })).document);
  async function timeOf(version: string): Promise<string | undefined> {
    const time = own((await load()).time, version);
    return typeof time === "string" ? time : undefined;
  }
  return {
    async get(url, { maxBytes, fresh, thirdParty } = {}) {
      const ask = { registry: listing.registry, fresh, ...maxBytes && { size: maxBytes } };
      return (await request(context, new URL(url), { ...ask, ...thirdParty && THIRD_PARTY })).bytes;
    },
    async publishTime(fetch) {
      if (!fetch || !entry || entry.time || entry.isFull) return entry?.time;
      return entry.time = await timeOf(entry.version);
    },
    async history() {
      const { versions } = await load();
      return Promise.all(
        Object.entries(isObject(versions) ? versions : {}).map(async ([version, manifest]) => ({
          version,
          time: await timeOf(version),
          dist: manifest?.dist,
        })),
      );
    },
    defaultRegistry,
    tufStorage: context.tufStorage,
    warn: context.warn,
  };
}
