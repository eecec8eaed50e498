import { LadingError } from "../../base/errors.ts";
import { ensure } from "../encoding/fields.ts";
import { type PublicKey, publicKeyOfPem } from "../encoding/public-key.ts";
import { searchKey } from "../key-search.ts";
import { latestFromTuf, reviewKey } from "../key-status.ts";
import { expiryOf, findKnownKey, type TrustCheck } from "../keyring.ts";
import type { RegistryKey } from "../options.ts";
import type { Bundle } from "../sigstore/bundle.ts";
import { checkBundle, type Subject } from "../sigstore/checks.ts";
import type { Signer } from "../sigstore/identity.ts";
import { compactMaterial, type Material, openMaterial } from "../sigstore/material.ts";
import { PINNED_MATERIAL } from "../sigstore/pinned.ts";
import { loadTuf } from "../tuf/load.ts";

/** Verifies a bundle against Sigstore and, where it has no certificate, the registry's keys. */
export async function checkAttestationBundle(
  trustCheck: TrustCheck,
  bundle: Bundle,
  subject: Subject,
): Promise<Signer> {
  const check = (key?: PublicKey): Promise<Signer> =>
    withMaterial(trustCheck, (material) => checkBundle(bundle, subject, material, key));
  if (bundle.certificates.length > 0) return await check();

  const checkWith = async ({ key }: RegistryKey): Promise<Signer> =>
    check(await trustCheck.keyring.remember(`attests ${key}`, () => publicKeyOfPem(key)));
  const keyid = bundle.keyHint;
  ensure(typeof keyid === "string", "it names no key");
  const found = findKnownKey(trustCheck, keyid) ??
    await searchKey(trustCheck, keyid, { usage: "npm:attestations", check: checkWith });
  if (found instanceof LadingError) throw found;
  const key = await reviewKey(trustCheck, found, "npm:attestations");
  if (key instanceof LadingError) throw key;
  const signer = await checkWith(key);
  if (signer.signedAt.getTime() < expiryOf(key)) return signer;
  throw new LadingError(
    "EEXPIREDSIGNATUREKEY",
    `An attestation of ${trustCheck.id} was signed at ${signer.signedAt.toJSON()}, but its key ` +
      `${keyid} expired at ${key.expires}. Do not use it`,
    { keyid },
  );
}

/** Checks against the newest material at hand, and asks for newer where a key is unknown. */
async function withMaterial(
  trustCheck: TrustCheck,
  check: (material: Material) => Promise<Signer>,
): Promise<Signer> {
  const { options: { trustedRoot, audit }, keyring } = trustCheck;
  const given = await keyring.remember(
    "material",
    () => openMaterial(trustedRoot ? compactMaterial(trustedRoot) : PINNED_MATERIAL),
    { owner: trustedRoot },
  );
  if (trustedRoot) return await check(given);
  const { tryRefresh } = await loadTuf();
  const materialFrom = async (whence: "kept" | "mirror"): Promise<Material | undefined> =>
    (await tryRefresh(trustCheck, whence))?.material;
  try {
    const current = audit && await materialFrom("mirror") || await materialFrom("kept");
    if (current) return await check(current);
    // Metadata that has expired vouches for nothing, but what it ended stays ended.
    const expired = (await latestFromTuf(trustCheck, false))?.material;
    if (expired) await check(expired);
    return await check(given);
  } catch (error) {
    const isUnknown = error instanceof LadingError && "isUnknownKey" in error;
    const newer = isUnknown && await materialFrom("mirror");
    if (!newer) throw error;
    return await check(newer);
  }
}
