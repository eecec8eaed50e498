import { LadingError } from "../../base/errors.ts";
import { ensure } from "../encoding/fields.ts";
import { type PublicKey, publicKeyOfPem } from "../encoding/public-key.ts";
import { searchKey } from "../key-search.ts";
import { expiryOf, findKnownKey, type Inquiry } from "../keyring.ts";
import type { RegistryKey } from "../options.ts";
import type { Bundle } from "../sigstore/bundle.ts";
import { checkBundle, type Subject } from "../sigstore/checks.ts";
import type { Signer } from "../sigstore/identity.ts";
import { compactMaterial, type Material, openMaterial } from "../sigstore/material.ts";
import { PINNED_MATERIAL } from "../sigstore/pinned.ts";
import { latestFromTuf, reviewKey } from "../standing.ts";

/** Verifies a bundle against Sigstore and, where it has no certificate, the registry's keys. */
export async function checkAttestationBundle(
  inquiry: Inquiry,
  bundle: Bundle,
  subject: Subject,
): Promise<Signer> {
  const check = (key?: PublicKey): Promise<Signer> =>
    withMaterial(inquiry, (material) => checkBundle(bundle, subject, material, key));
  if (bundle.certificates.length > 0) return await check();

  const checkWith = async ({ key }: RegistryKey): Promise<Signer> =>
    check(await inquiry.keyring.remember(`attests ${key}`, () => publicKeyOfPem(key)));
  const keyid = bundle.keyHint;
  ensure(typeof keyid === "string", "it names no key");
  const found = findKnownKey(inquiry, keyid) ??
    await searchKey(inquiry, keyid, { usage: "npm:attestations", check: checkWith });
  if (found instanceof LadingError) throw found;
  const key = await reviewKey(inquiry, found, "npm:attestations");
  if (key instanceof LadingError) throw key;
  const signer = await checkWith(key);
  if (signer.signedAt.getTime() < expiryOf(key)) return signer;
  throw new LadingError(
    "EEXPIREDSIGNATUREKEY",
    `An attestation of ${inquiry.id} was signed at ${signer.signedAt.toJSON()}, but its key ` +
      `${keyid} expired at ${key.expires}. Do not use it`,
    { keyid },
  );
}

/** Checks against the newest material at hand, and asks for newer where a key is unknown. */
async function withMaterial(
  inquiry: Inquiry,
  check: (material: Material) => Promise<Signer>,
): Promise<Signer> {
  const { options: { trustedRoot, audit }, keyring } = inquiry;
  const given = await keyring.remember(
    "material",
    () => openMaterial(trustedRoot ? compactMaterial(trustedRoot) : PINNED_MATERIAL),
    { owner: trustedRoot },
  );
  if (trustedRoot) return await check(given);
  const { tryRefresh } = await import("../tuf/refresh.ts");
  const materialFrom = async (whence: "kept" | "mirror"): Promise<Material | undefined> =>
    (await tryRefresh(inquiry, whence))?.material;
  try {
    const current = audit && await materialFrom("mirror") || await materialFrom("kept");
    if (current) return await check(current);
    // Metadata that has expired vouches for nothing, but what it ended stays ended.
    const expired = (await latestFromTuf(inquiry, false))?.material;
    if (expired) await check(expired);
    return await check(given);
  } catch (error) {
    const isUnknown = error instanceof LadingError && "isUnknownKey" in error;
    const newer = isUnknown && await materialFrom("mirror");
    if (!newer) throw error;
    return await check(newer);
  }
}
