// What `lading trust` needs, and the library does not export.
import { invalidOption } from "../base/errors.ts";
import { registryFor, withoutCredentials } from "../registry/address.ts";
import { trustAccess } from "../registry/trust-access.ts";
import type { TrustAccess } from "../trust/claim.ts";
import { fetchRegistryKeys } from "../trust/key-search.ts";
import type { UntrustedKey } from "../trust/options.ts";
import { refresh } from "../trust/tuf/refresh.ts";
import { type Context, createContext } from "../package/context.ts";
import type { Options } from "../package/options.ts";
import type { Warning } from "../package/receipt.ts";
import { createSession } from "../package/session.ts";

/** What Sigstore's TUF repository holds now. */
interface TrustUpdate {
  rootVersion: number;
  logs: number;
  authorities: number;
  npmKeys: string[];
  warnings: Warning[];
}

/** The keys that `options.registry` serves now. */
export async function keysOfRegistry(
  options: Options,
): Promise<{ registry: string; keys: UntrustedKey[] }> {
  const { access, registry } = await reach({ ...options, scope: undefined });
  return { registry, keys: await fetchRegistryKeys(registry, access, true) };
}

/** Refreshes the trust material in `tufCache`. */
export async function updateTrust(given: Options): Promise<TrustUpdate> {
  const { access, context: { options, warnings } } = await reach(given);
  if (options.tufMirror === false) throw invalidOption("tufMirror", "a URL for an update");
  if (!access.tufStorage()) throw invalidOption("tufCache", "set where there is no cache");
  const { rootVersion, material, npmKeys } = await refresh(options, access, "mirror");
  return {
    rootVersion,
    logs: material?.logs.length ?? 0,
    authorities: material?.authorities.length ?? 0,
    npmKeys: [...new Set(npmKeys.map(({ keyid }) => keyid))],
    warnings,
  };
}

async function reach(
  options: Options,
): Promise<{ access: TrustAccess; context: Context; registry: string }> {
  const context = createContext(await createSession().configure(options, undefined, false), "");
  const registry = await registryFor("", context.options);
  const access = trustAccess(context, { name: "", registry });
  return { access, context, registry: withoutCredentials(registry) };
}
