import { type Bytes, fromBase64, toUtf8 } from "../base/bytes.ts";
import { invalidOption, LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { fromPem, verifierFor } from "./ecdsa.ts";
import { searchKey } from "./key-search.ts";
import { reviewKey } from "./key-status.ts";
import { expiryOf, findKnownKey, type TrustCheck } from "./keyring.ts";
import type { RegistryKey } from "./options.ts";

/** What became of the registry's signature. */
export interface SignatureResult {
  /**
   * `"verified"`: a trusted key signed this name, version and hash. `"untrusted"`: it is signed,
   * but by no key that is trusted. `"missing"`: it is not signed. `"skipped"`: nobody looked.
   */
  status: "verified" | "untrusted" | "missing" | "skipped";
  /** The key that signed. */
  keyid?: string;
}

/** Checks the registry's ECDSA signatures, of which there is at least one. */
export async function checkSignatures(
  trustCheck: TrustCheck,
  signatures: unknown,
): Promise<SignatureResult> {
  const { claim, id, options } = trustCheck;
  const isStrict = (options.verifySignatures ?? "auto") !== "auto";
  if (!Array.isArray(signatures) || !signatures.every(isSignature)) throw badSignature(trustCheck);
  const hasKnownKey = signatures.some(({ keyid }) => findKnownKey(trustCheck, keyid));
  const signers: RegistryKey[] = [];
  let withdrawal: LadingError | undefined;
  for (const { keyid, sig } of signatures) {
    const check = async (key: RegistryKey): Promise<void> => {
      const message = toUtf8(`${id}:${claim.integrity}`);
      if (!claim.integrity || !await isSignedBy(trustCheck, key, fromBase64(sig), message)) {
        throw badSignature(trustCheck, keyid, sig);
      }
    };
    let key = findKnownKey(trustCheck, keyid);
    if (!key && (isStrict || !hasKnownKey)) {
      const found = await searchKey(trustCheck, keyid, { usage: "npm:signatures", check });
      if (!(found instanceof LadingError)) key = found;
      else if (isStrict) throw found;
    }
    if (!key) continue;
    await check(key);
    const reviewed = await reviewKey(trustCheck, key, "npm:signatures");
    if (reviewed instanceof LadingError) withdrawal = reviewed;
    else signers.push(reviewed);
  }
  if (signers.length === 0 && isStrict && withdrawal) throw withdrawal;
  if (signers.length === 0) return { status: "untrusted", keyid: signatures[0].keyid };
  const [longestLived] = signers.sort((a, b) => expiryOf(b) - expiryOf(a));
  await checkExpiry(trustCheck, longestLived, isStrict);
  return { status: "verified", keyid: longestLived.keyid };
}

/** Whether a registry's key made a signature. Each key is imported once. */
async function isSignedBy(
  { keyring }: TrustCheck,
  { key, keyid }: RegistryKey,
  signature: Bytes | undefined,
  message: Bytes,
): Promise<boolean> {
  const verify = await keyring.remember(key, () => verifierFor(fromPem(key) ?? toUtf8("")));
  if (!verify) throw invalidOption("keys", `ECDSA P-256 public keys, which ${keyid} is not`);
  return !!signature && await verify(signature, message);
}

export function badSignature(
  { id, claim }: TrustCheck,
  keyid?: string,
  signature?: string,
): LadingError {
  return new LadingError(
    "EINTEGRITYSIGNATURE",
    `The signature of ${id} does not match its name, version and hash: the package or its entry ` +
      `at ${claim.registry} was altered. Do not use it`,
    { keyid, signature, integrity: claim.integrity },
  );
}

async function checkExpiry(
  { id, access }: TrustCheck,
  key: RegistryKey,
  isStrict: boolean,
): Promise<void> {
  if (!key.expires) return;
  const published = await access.publishTime(isStrict && expiryOf(key) <= Date.now());
  // As in npm, a version with no publish time counts as older than any expiry.
  if (!(Date.parse(published ?? "") >= expiryOf(key))) return;
  throw new LadingError(
    "EEXPIREDSIGNATUREKEY",
    `${id} was published at ${published}, but its key ${key.keyid} expired at ${key.expires}. ` +
      "Ask the registry to sign it anew",
    { keyid: key.keyid },
  );
}

function isSignature(value: unknown): value is { keyid: string; sig: string } {
  return isObject(value) && typeof value.keyid === "string" && typeof value.sig === "string";
}
