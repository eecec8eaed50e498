// What has become of a key since it was pinned or saved. Nothing here adds trust.
import { LadingError } from "../base/errors.ts";
import { servedKeys } from "./key-search.ts";
import { isSameKey, NPM_KEYS, type TrustCheck, withEarliestExpiry } from "./keyring.ts";
import { type KeyUsage, type RegistryKey, TUF_FOLDER } from "./options.ts";
import { loadTuf } from "./tuf/load.ts";
import type { Refreshed } from "./tuf/refresh.ts";

const HOUR = 3_600_000;

/**
 * A trusted key with the earliest expiry that is known of it.
 * For a pinned one that TUF no longer lists it gives `EMISSINGSIGNATUREKEY`, to throw or to note.
 */
export async function reviewKey(
  trustCheck: TrustCheck,
  key: RegistryKey,
  usage: KeyUsage,
): Promise<RegistryKey | LadingError> {
  const isPinned = NPM_KEYS.includes(key);
  const isWithdrawn = (news?: Refreshed): boolean =>
    isPinned && !!news?.listsNpmKeys &&
    news.npmKeys.every((it) => it.usage !== usage || !isSameKey(it, key));
  let news = await latestFromTuf(trustCheck, isPinned);
  if (isWithdrawn(news)) {
    // What was kept may be older than the pin.
    const { tryRefresh } = await loadTuf();
    news = await tryRefresh(trustCheck, "mirror") ?? news;
  }
  if (isWithdrawn(news)) {
    return new LadingError(
      "EMISSINGSIGNATUREKEY",
      `${trustCheck.id} is signed with the key ${key.keyid}, which npm has withdrawn. ` +
        "Ask the registry to sign it anew",
      { keyid: key.keyid },
    );
  }
  const listed = news?.npmKeys.filter((it) => it.usage === usage) ?? [];
  const served = trustCheck.options.audit ? await keysServedNow(trustCheck) : [];
  return withEarliestExpiry(key, [...listed, ...served]);
}

/**
 * The newest metadata that has been verified. It may have expired, so it serves only to end trust.
 * @param isPinned whether something that ships with lading is at stake. An audit then asks anew.
 */
export async function latestFromTuf(
  trustCheck: TrustCheck,
  isPinned: boolean,
): Promise<Refreshed | undefined> {
  const { audit, tufMirror } = trustCheck.options;
  if (tufMirror === false) return undefined;
  const mayAsk = isPinned && audit;
  if (!mayAsk && !await hasKeptMetadata(trustCheck)) return undefined;
  const { tryRefresh } = await loadTuf();
  const current = mayAsk ? await tryRefresh(trustCheck, "mirror") : undefined;
  return current ?? await tryRefresh(trustCheck, "last");
}

/** Most caches have none, and are spared the loading of a TUF client. */
async function hasKeptMetadata({ options, access, keyring }: TrustCheck): Promise<boolean> {
  async function look(): Promise<boolean> {
    const storage = access.tufStorage();
    try {
      for await (const _path of storage?.list(`${TUF_FOLDER}/`) ?? []) return true;
      return false;
    } catch {
      // Storage that cannot list may still read.
      return true;
    }
  }
  const { audit, tufCache, signal } = options;
  const name = `has tuf ${typeof tufCache === "string" && tufCache}`;
  const owner = audit ?? (typeof tufCache === "object" ? tufCache : access.cache);
  return await keyring.remember(name, look, { owner, lifetime: HOUR, signal });
}

async function keysServedNow(trustCheck: TrustCheck): Promise<RegistryKey[]> {
  const { claim: { registry }, options, access } = trustCheck;
  const { keys, failure } = await servedKeys(registry, trustCheck, !options.preferOffline);
  if (failure) {
    access.warn("KEYSUNKNOWN", `It is unknown whether a key of ${registry} has expired since`);
  }
  return keys;
}
