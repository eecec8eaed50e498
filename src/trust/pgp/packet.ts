import { type Bytes, concat, fromBase64, type HashName, toHex } from "../../base/bytes.ts";
import { splitLines } from "../../base/text.ts";

/** A version 4 RSA signature over a document (RFC 4880, section 5.2.3). */
export interface PgpSignature {
  /** The last eight bytes of the key's fingerprint, in hex. A hint: it need not be signed. */
  issuer: string | undefined;
  hash: HashName;
  /** What is hashed after the document. */
  trailer: Bytes;
  /** The RSA integer, big-endian and not padded. */
  value: Bytes;
}

const SIGNATURE_TAG = 2;
const RSA = 1;
const HASHES: Record<number, HashName | undefined> = { 8: "SHA-256", 9: "SHA-384", 10: "SHA-512" };
const ISSUER = 16;
const ISSUER_FINGERPRINT = 33;
const CREATED = 2;
const CRITICAL = 0x80;

/** Reads one armoured signature packet. Gives `undefined` for anything else. */
export function parsePgpSignature(armoured: string): PgpSignature | undefined {
  const packet = removeArmour(armoured);
  const body = packet && signatureBody(packet);
  if (!body) return undefined;
  const [version, type, algorithm, hashId] = body;
  const hash = HASHES[hashId];
  // Type 0 signs bytes and type 1 text, which is the same for a message of one line.
  if (version !== 4 || type > 1 || algorithm !== RSA || !hash) return undefined;

  const hashedEnd = 6 + readNumber(body, 4, 2);
  const unhashedEnd = hashedEnd + 2 + readNumber(body, hashedEnd, 2);
  // Two bytes of the hash, which prove nothing, come before the integer's length in bits.
  const value = body.subarray(unhashedEnd + 4);
  if (value.length !== Math.ceil(readNumber(body, unhashedEnd + 2, 2) / 8)) return undefined;

  let issuer: string | undefined;
  for (const area of [body.subarray(hashedEnd + 2, unhashedEnd), body.subarray(6, hashedEnd)]) {
    for (let offset = 0; offset < area.length;) {
      const [start, end] = readLength(area, offset, 255);
      if (!(start < end && end <= area.length)) return undefined;
      const kind = area[start] & ~CRITICAL;
      if (kind === ISSUER || kind === ISSUER_FINGERPRINT) {
        issuer = toHex(area.subarray(start + 1, end).subarray(-8));
      } else if (area[start] & CRITICAL && kind !== CREATED) return undefined;
      offset = end;
    }
  }
  const lengthMark = Uint8Array.of(4, 0xff, 0, hashedEnd >> 16, hashedEnd >> 8, hashedEnd);
  return { issuer, hash, trailer: concat([body.subarray(0, hashedEnd), lengthMark]), value };
}

function removeArmour(armoured: string): Bytes | undefined {
  const lines = splitLines(armoured.trim()).map((line) => line.trim());
  if (lines.shift() !== "-----BEGIN PGP SIGNATURE-----") return undefined;
  if (lines.pop() !== "-----END PGP SIGNATURE-----") return undefined;
  // Headers have a colon. The checksum, which begins with "=", adds nothing to a signature.
  return fromBase64(lines.filter((line) => !/^=....$|:/.test(line)).join(""));
}

/** The body of a packet in the old or the new framing, if it is a signature and nothing follows. */
function signatureBody(packet: Bytes): Bytes | undefined {
  let [start, end] = readLength(packet, 1, 224);
  if (packet[0] >> 2 === (0x20 | SIGNATURE_TAG)) {
    start = 1 + 2 ** (packet[0] & 3);
    end = start + readNumber(packet, 1, start - 1);
  } else if (packet[0] !== (0xc0 | SIGNATURE_TAG)) return undefined;
  return end === packet.length ? packet.subarray(start) : undefined;
}

/** Where the content behind a length of one, two or five bytes starts and ends. */
function readLength(bytes: Bytes, offset: number, twoByteLimit: number): [number, number] {
  const first = bytes[offset];
  if (first < 192) return [offset + 1, offset + 1 + first];
  if (first < twoByteLimit) {
    return [offset + 2, offset + 2 + (first - 192) * 256 + bytes[offset + 1] + 192];
  }
  return [offset + 5, first === 255 ? offset + 5 + readNumber(bytes, offset + 1, 4) : NaN];
}

/** A big-endian number, or NaN past the end, which fails every comparison. */
function readNumber(bytes: Bytes, offset: number, size: number): number {
  const digits = bytes.subarray(offset, offset + size);
  return digits.length === size ? digits.reduce((sum, byte) => sum * 256 + byte, 0) : NaN;
}
