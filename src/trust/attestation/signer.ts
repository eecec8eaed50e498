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
  const key = findKnownKey(inquiry, keyid) ??
    await searchKey(inquiry, keyid, { usage: "npm:attestations", check: checkWith });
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

/** Tries the pinned material, and newer material only where a key or an authority is unknown. */
async function withMaterial(
  inquiry: Inquiry,
  check: (material: Material) => Promise<Signer>,
): Promise<Signer> {
  const { options: { trustedRoot }, keyring } = inquiry;
  let material = await keyring.remember(
    "material",
    () => openMaterial(trustedRoot ? compactMaterial(trustedRoot) : PINNED_MATERIAL),
    { owner: trustedRoot },
  );
  for (const whence of trustedRoot ? [] : ["kept", "mirror"] as const) {
    try {
      return await check(material);
    } catch (error) {
      if (!(error instanceof LadingError && "isUnknownKey" in error)) throw error;
    }
    const { tryRefresh } = await import("../tuf/refresh.ts");
    material = (await tryRefresh(inquiry, whence))?.material ?? material;
  }
  return await check(material);
}
