import { concat, toUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import type { TrustCheck } from "../keyring.ts";
import { badSignature, type SignatureResult } from "../signature.ts";
import { parsePgpSignature, type PgpSignature } from "./packet.ts";

/** The RSA key with which npm signed from 2018 to 2023. */
const NPM_PGP_KEY = {
  fingerprint: "096318028A2B58C84929D8E13D4D5B120276566A",
  modulus:
    "pTFSEmBN9Gx32_Ya-qHZwbvhiz-U5LZ5DasfbH3UR-iZIgzVL_UMAoQuCHqy7TUQLF8pqvphnvpIFMHmL0ITYuQ5IhFnzBzEklAgK5jZflDC5DA2llrZfEVhcYAzbKrbll8v0P9d29-kXGilydW0kGzlluRLhZZtC2uz-S3P0CJO23Sg0SDDc0FADuMTQAae_H3eY1xmv_w_xbHKbgSe7tG9Ei4i_g6IhLuLl64iqNxjoeLt8-0pX7MO0O7QpxOz6AkLKWRvFpH4C1scKC-g4RVSjsnRUlwjQfhV0Am617of9Z46DTbrGv2pWBJN1j_QvoBRLVPskdKy0qfOELe5fvaXjBt-O9dR2eqDzzQbR3qYbqvKGysfMJJFneFyBQHx6Mtxba4ljVmNFoEzp_fQ4tkGQHB4Z-NJtFaOGWo8LLDj3If_1ClJcLOulUoNmBlplC-ZPqP0t-GukEQKtHUNSTKXKuHKcx0BRewSPcXI35siBprrufM83uq_Jzqfxv2oF-GT_-Faa0j6TJBZa2_yVzAehvuERzCc2mwZVbSr5pHbRfs39PdMSV2F6NipJgwZRDJHHRQZ_nXuxGSrGbrfORPdtz1_rACCbjniFors1FNJWGPQs14txoIZ7QYSPciCHiDbwxVfgw3x3faTdWmxGdrxajKyjOq43fJL36AgUqE",
  bytes: 512,
};

/** Checks `npm-signature`. Gives `undefined` for one that is genuine but covers no hash. */
export async function checkLegacySignature(
  trustCheck: TrustCheck,
  armoured: unknown,
): Promise<SignatureResult | undefined> {
  const { claim: { integrity }, id, options } = trustCheck;
  const signature = typeof armoured === "string" ? parsePgpSignature(armoured) : undefined;
  if (!signature) throw badSignature(trustCheck);
  const keyid = NPM_PGP_KEY.fingerprint;
  if (integrity && await isSignedByNpm(trustCheck, signature, `${id}:${integrity}`)) {
    return { status: "verified", keyid };
  }
  // For some weeks of 2018 npm signed this word where a version had no integrity.
  if (await isSignedByNpm(trustCheck, signature, `${id}:undefined`)) return undefined;

  const issuer = signature.issuer?.toUpperCase();
  if (!issuer || keyid.endsWith(issuer)) throw badSignature(trustCheck, keyid);
  if ((options.verifySignatures ?? "auto") === "auto") {
    return { status: "untrusted", keyid: issuer };
  }
  throw new LadingError(
    "EMISSINGSIGNATUREKEY",
    `${id} is signed with the PGP key ${issuer}, which is not npm's. No other can be trusted; ` +
      'set verifySignatures to "auto" to go on without',
    { keyid: issuer },
  );
}

async function isSignedByNpm(
  { keyring }: TrustCheck,
  { hash, trailer, value }: PgpSignature,
  message: string,
): Promise<boolean> {
  if (value.length > NPM_PGP_KEY.bytes) return false;
  const algorithm = { name: "RSASSA-PKCS1-v1_5", hash };
  const jwk = { kty: "RSA", n: NPM_PGP_KEY.modulus, e: "AQAB" };
  const key = await keyring.remember(
    `pgp ${hash}`,
    () => crypto.subtle.importKey("jwk", jwk, algorithm, false, ["verify"]),
  );
  const padded = concat([new Uint8Array(NPM_PGP_KEY.bytes - value.length), value]);
  // Some runtimes throw for an integer above the modulus.
  return await crypto.subtle.verify(algorithm, key, padded, concat([toUtf8(message), trailer]))
    .catch(() => false);
}
