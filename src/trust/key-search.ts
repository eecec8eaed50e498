import { concat, digest, toBase64, toUtf8 } from "../base/bytes.ts";
import { codeOf, LadingError, messageOf } from "../base/errors.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { isRegistryKey } from "./check-options.ts";
import type { TrustAccess } from "./claim.ts";
import { fromPem, importEcdsaKey } from "./ecdsa.ts";
import { NPM_KEYS, type TrustCheck } from "./keyring.ts";
import type { KeyUsage, RegistryKey, UntrustedKey } from "./options.ts";
import { loadTuf } from "./tuf/load.ts";

const KEY_TYPE = "ecdsa-sha2-nistp256";
/** The shape of every key id of npm's. */
const FINGERPRINT = /^SHA256:[\w+/]{43}$/;
const MAX_KEYS_BYTES = 2 ** 18;
const SERVED_KEYS_LIFETIME = 60_000;

interface KeySearch {
  usage: KeyUsage;
  /** Throws unless the key made the signature, so that nobody is asked about a useless key. */
  check(key: RegistryKey): Promise<unknown>;
}

/**
 * Looks for a reason to trust a key that is neither pinned nor the caller's own: npm's default
 * registry serves it, TUF lists it as npm's, or `onUntrustedKey` approves of it.
 * Where there is none it gives `EMISSINGSIGNATUREKEY`, which the caller may throw.
 */
export async function searchKey(
  trustCheck: TrustCheck,
  keyid: string,
  { usage, check }: KeySearch,
): Promise<RegistryKey | LadingError> {
  const { claim: { registry }, id } = trustCheck;
  let served = await servedKeys(registry, trustCheck);
  if (served.keys.length > 0 && !served.keys.some((key) => key.keyid === keyid)) {
    served = await servedKeys(registry, trustCheck, true);
  }
  const offered = served.keys.find((key) => key.keyid === keyid);
  if (offered) await check(offered);
  if (offered && await isDefaultRegistry(trustCheck)) return offered;

  if (FINGERPRINT.test(keyid)) {
    const { tryRefresh } = await loadTuf();
    // A registry that serves this key and none of npm's signs for itself: no mirror can help.
    const isPrivate = offered && !served.keys.some(isNpmKey);
    // An audit goes by the mirror, which may have withdrawn what was kept.
    const current = trustCheck.options.audit && !isPrivate &&
      await tryRefresh(trustCheck, "mirror");
    for (const whence of isPrivate ? ["kept"] as const : ["kept", "mirror"] as const) {
      const { npmKeys = [] } = current || await tryRefresh(trustCheck, whence) || {};
      const listed = npmKeys.find((key) => key.keyid === keyid && key.usage === usage);
      if (listed) return listed;
    }
  }

  if (offered && await isApproved(trustCheck, offered)) return offered;
  const fingerprint = offered?.fingerprint === keyid
    ? "that fingerprint"
    : `its fingerprint ${offered?.fingerprint}`;
  return new LadingError(
    "EMISSINGSIGNATUREKEY",
    `${id} is signed with the key ${keyid}, which ` +
      (offered
        ? `only ${registry} vouches for. If ${fingerprint} is right, ` +
          `run "lading trust add ${registry}" or pass it in keys`
        : `is unknown${served.failure ? ` (${messageOf(served.failure)})` : ""}. ` +
          'Run "lading trust update", or pass it in keys'),
    { keyid, fingerprint: offered?.fingerprint, cause: served.failure },
  );
}

/** The usable keys at a registry's keys endpoint. One that has no such endpoint has none. */
export async function fetchRegistryKeys(
  registry: string,
  access: Pick<TrustAccess, "get">,
  fresh: boolean,
): Promise<UntrustedKey[]> {
  const url = `${registry}-/npm/v1/keys`;
  let listed: unknown;
  try {
    listed = parseJsonObject(await access.get(url, { maxBytes: MAX_KEYS_BYTES, fresh }), url).keys;
  } catch (error) {
    // Registries that know no such path refuse it in many ways, or answer with a web page.
    if (!/^(E40[0-6]|E410|E501|EJSONPARSE)$/.test(codeOf(error) ?? "")) throw error;
  }
  const keys = await Promise.all((Array.isArray(listed) ? listed : []).map(describeKey));
  return keys.filter((key) => key !== undefined);
}

/** What a registry serves. A failure is an answer too, or every package would retry. */
export function servedKeys(
  registry: string,
  { options: { offline, signal, audit }, access, keyring }: Omit<TrustCheck, "claim" | "id">,
  fresh = false,
): Promise<{ keys: UntrustedKey[]; failure?: LadingError }> {
  return keyring.remember(`served ${fresh} ${offline} ${registry}`, async () => {
    try {
      return { keys: await fetchRegistryKeys(registry, access, fresh) };
    } catch (failure) {
      signal?.throwIfAborted();
      if (failure instanceof LadingError) return { keys: [], failure };
      throw failure;
    }
  }, { owner: audit, lifetime: SERVED_KEYS_LIFETIME, signal });
}

export function isNpmKey({ keyid }: RegistryKey): boolean {
  return NPM_KEYS.some((pinned) => pinned.keyid === keyid);
}

async function describeKey(listed: unknown): Promise<UntrustedKey | undefined> {
  if (!isRegistryKey(listed) || typeof listed.key !== "string") return undefined;
  const spki = fromPem(listed.key);
  // At this length the key ends in its uncompressed point, with nothing after it.
  if (spki?.length !== 91 || !await importEcdsaKey(spki)) return undefined;
  // RFC 5656, section 3.1: each field of an SSH key follows its length in four bytes.
  const fields = [toUtf8(KEY_TYPE), toUtf8("nistp256"), spki.subarray(-65)];
  const wire = concat(fields.flatMap((field) => [Uint8Array.of(0, 0, 0, field.length), field]));
  return {
    keyid: listed.keyid,
    keytype: KEY_TYPE,
    scheme: KEY_TYPE,
    key: toBase64(spki),
    expires: listed.expires ? new Date(listed.expires).toISOString() : null,
    fingerprint: `SHA256:${toBase64(await digest("SHA-256", wire)).replace("=", "")}`,
  };
}

async function isDefaultRegistry({ claim, access }: TrustCheck): Promise<boolean> {
  return claim.registry === (await access.defaultRegistry())?.replace(/\/?$/, "/");
}

async function isApproved(trustCheck: TrustCheck, key: UntrustedKey): Promise<boolean> {
  const { claim: { registry }, options: { onUntrustedKey, signal }, keyring } = trustCheck;
  return !!onUntrustedKey && await keyring.remember(
    `${key.fingerprint} ${registry}`,
    async () => await onUntrustedKey({ ...key }, registry) === true,
    { owner: onUntrustedKey, signal },
  );
}
