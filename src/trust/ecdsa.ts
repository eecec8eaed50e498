import { type Bytes, fromBase64, type HashName } from "../base/bytes.ts";
import { engines } from "../base/engines.ts";

/** The bytes inside PEM armour. Bare base64 is taken too. */
export function fromPem(text: string): Bytes | undefined {
  return fromBase64(text.replace(/-----[A-Z ]+-----/g, ""));
}

/** Imports a SubjectPublicKeyInfo, or gives `undefined` where it is no P-256 key. */
export function importEcdsaKey(spki: Bytes): Promise<CryptoKey | undefined> {
  const algorithm = { name: "ECDSA", namedCurve: "P-256" };
  return crypto.subtle.importKey("spki", spki, algorithm, false, ["verify"]).catch(() => undefined);
}

/** Whether one key made a signature, which is in DER. */
type Verifier = (signature: Uint8Array, message: Bytes) => Promise<boolean>;

/** For a key that checks many signatures. Gives `undefined` where it is no P-256 key. */
export async function verifierFor(spki: Bytes): Promise<Verifier | undefined> {
  const key = await importEcdsaKey(spki);
  if (!key) return undefined;
  const verifyByHost = engines.verifier?.(spki);
  if (!verifyByHost) return (signature, message) => verifyEcdsa(key, signature, message);
  return async (signature, message) => {
    const raw = toFixedWidth(signature, 32);
    return !!raw && await verifyByHost(raw, message);
  };
}

/** Checks a signature in DER. One that is malformed is simply wrong. */
export async function verifyEcdsa(
  key: CryptoKey,
  signature: Uint8Array,
  message: Bytes,
  hash: HashName = "SHA-256",
): Promise<boolean> {
  const bits = Number((key.algorithm as EcKeyAlgorithm).namedCurve.slice(2));
  const raw = toFixedWidth(signature, bits / 8);
  // Deno imports a point that is off the curve, and throws only here.
  return !!raw &&
    await crypto.subtle.verify({ name: "ECDSA", hash }, key, raw, message).catch(() => false);
}

/** Turns DER's `SEQUENCE { r INTEGER, s INTEGER }` into the padded `r || s` of WebCrypto. */
export function toFixedWidth(der: Uint8Array, width: number): Bytes | undefined {
  if (der[0] !== 0x30 || der[1] !== der.length - 2) return undefined;
  const raw = new Uint8Array(2 * width);
  let offset = 2;
  for (const end of [width, 2 * width]) {
    if (der[offset] !== 0x02) return undefined;
    const start = offset + 2;
    offset = start + der[offset + 1];
    const integer = der.subarray(start, offset);
    // A leading zero is there only to keep the top bit from reading as a minus sign.
    const magnitude = integer[0] === 0 && integer[1] > 0x7f ? integer.subarray(1) : integer;
    if (integer[0] > 0x7f || !magnitude[0] || magnitude.length > width) return undefined;
    raw.set(magnitude, end - magnitude.length);
  }
  return offset === der.length ? raw : undefined;
}
