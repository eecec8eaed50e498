import { abortable } from "../base/abort.ts";
import { isWorkerd } from "../base/runtime.ts";
import type { Claim, TrustAccess } from "./claim.ts";
import { listOfKeys, type RegistryKey, type TrustOptions, type TrustSettings } from "./options.ts";

/** npm's public keys. They are pinned so that its signatures verify through any mirror. */
export const NPM_KEYS: readonly RegistryKey[] = [
  {
    keyid: "SHA256:DhQ8wR5APBvFHLF/+Tc+AYvPOdTpcIDqOhxsBHRwC7U",
    key:
      "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEY6Ya7W++7aUPzvMTrezH6Ycx3c+HOKYCcNGybJZSCJq/fd7Qa8uuAKtdIkUQtQiEKERhAmE5lMMJhP8OkDOa2g==",
  },
  {
    keyid: "SHA256:jl3bwswu80PjjokCgh0o2w5c2U4LhQAE57gj9cz1kzA",
    key:
      "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAE1Olb3zMAFFxXKHiIkQO5cJ3Yhl5i6UPp+IhuteBJbuHcA5UogKo0EWtlWwW6KSaKoTNEYL7JlCQiVnkhBktUgg==",
    expires: "2025-01-29T00:00:00.000Z",
  },
];

/** What one client has learnt about keys. */
export interface Keyring {
  /**
   * Works a value out once, however many ask at the same time. A failure is not kept.
   * `owner` tells apart the values that depend on an option's object or function.
   */
  remember<T>(
    name: string,
    task: () => T | Promise<T>,
    options?: { owner?: object; lifetime?: number; signal?: AbortSignal },
  ): Promise<T>;
}

/** One claim, and all that its checks need. */
export interface TrustCheck {
  claim: Claim;
  /** `name@version`. */
  id: string;
  options: TrustSettings;
  access: TrustAccess;
  keyring: Keyring;
}

interface Memory {
  value?: unknown;
  until: number;
  /** Settles when the task in hand has ended, either way. */
  pending?: Promise<unknown>;
}

export function createKeyring(): Keyring {
  const owners = new WeakMap<object, Map<string, Memory>>();
  return {
    async remember<T>(
      name: string,
      task: () => T | Promise<T>,
      { owner = owners, lifetime = Infinity, signal }: Parameters<Keyring["remember"]>[2] = {},
    ): Promise<T> {
      const memories = owners.get(owner) ?? new Map<string, Memory>();
      const memory = memories.get(name) ?? { until: 0 };
      owners.set(owner, memories.set(name, memory));
      // Another caller's failure may be its own abort, so whoever waited in vain tries anew.
      while (memory.pending) await abortable(memory.pending, signal);
      if (Date.now() < memory.until) return memory.value as T;
      const result = Promise.resolve(task()).then((value) => {
        Object.assign(memory, { value, until: Date.now() + lifetime });
        return value;
      });
      // On workerd, one request may not wait for another's work.
      if (!isWorkerd()) {
        memory.pending = Promise.allSettled([result]).then(() => delete memory.pending);
      }
      return await abortable(result, signal);
    },
  };
}

/** The key of that name that is trusted with no request: the caller's own, or else npm's. */
export function findKnownKey(
  { claim, options }: TrustCheck,
  keyid: string,
): RegistryKey | undefined {
  const given = [...keysGivenFor(claim.registry, options), ...listOfKeys(options.keys)]
    .filter((key) => key.keyid === keyid)
    // pacote's callers give the key as `pemkey`.
    .map((key) => ({ ...key, key: key.key ?? (key as { pemkey?: string }).pemkey }));
  if (given.length === 0) return NPM_KEYS.find((key) => key.keyid === keyid);
  // An npmrc may still hold a key that the trust file has with its expiry.
  return withEarliestExpiry(given[0], given);
}

/** A key, ending no later than any copy of it among `others`. */
export function withEarliestExpiry(key: RegistryKey, others: readonly RegistryKey[]): RegistryKey {
  const copies = others.filter((other) => isSameKey(key, other));
  const [{ expires }] = [key, ...copies].sort((a, b) => expiryOf(a) - expiryOf(b));
  return { ...key, expires };
}

/** Whether two are one key, under any name, in PEM or bare. */
export function isSameKey(a: RegistryKey, b: RegistryKey): boolean {
  const bare = ({ key }: RegistryKey): string => key.replace(/-----[A-Z ]+-----|[\s=]/g, "");
  return bare(a) === bare(b);
}

/** When a key expires, in milliseconds since 1970. */
export function expiryOf({ expires }: RegistryKey): number {
  return expires ? Date.parse(expires) : Number.MAX_VALUE;
}

/** The caller's keys for one registry alone. */
export function keysGivenFor(registry: string, options: TrustOptions): RegistryKey[] {
  const prefix = registry.replace(/^https?:/, "");
  return [prefix, prefix.slice(0, -1)]
    .flatMap((spelling) => listOfKeys(options[`${spelling as `//${string}`}:_keys`]));
}
