import { type Bytes, toHex } from "../../base/bytes.ts";
import { toFixedWidth } from "../ecdsa.ts";
import { ensure } from "../encoding/fields.ts";
import { kindOf } from "../encoding/public-key.ts";

// WebCrypto always hashes the message itself, so a caller who has only the digest needs the
// arithmetic of FIPS 186-5, section 6.4.2. Every input is public: timing gives nothing away.

/** A point of P-256. `undefined` is the point at infinity. */
type Point = [x: bigint, y: bigint] | undefined;

const PRIME = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn;
const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const B = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
const GENERATOR: Point = [
  0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296n,
  0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5n,
];

/** Checks an ECDSA P-256 signature over a message of which only the digest is known. */
export function verifyPrehashed(spki: Bytes, signature: Bytes, digest: Bytes): boolean {
  // At this length the key ends in its uncompressed point.
  const isPlainP256 = kindOf(spki).namedCurve === "P-256" && spki.length === 91 && spki[26] === 4;
  ensure(isPlainP256, "this key needs the artifact itself");
  const key = halves(spki.subarray(-64));
  const raw = toFixedWidth(signature, 32);
  if (!raw || !isOnCurve(key)) return false;
  const [r, s] = halves(raw);
  if (r >= ORDER || s >= ORDER) return false;
  const inverse = invert(s, ORDER);
  const ofGenerator = toBigInt(digest.subarray(0, 32)) * inverse % ORDER;
  const ofKey = r * inverse % ORDER;
  let sum: Point;
  for (let bit = 1n << 255n; bit; bit >>= 1n) {
    sum = add(sum, sum);
    if (ofGenerator & bit) sum = add(sum, GENERATOR);
    if (ofKey & bit) sum = add(sum, key);
  }
  return !!sum && sum[0] % ORDER === r;
}

function isOnCurve([x, y]: [bigint, bigint]): boolean {
  return x < PRIME && y < PRIME && (x ** 3n - 3n * x + B - y ** 2n) % PRIME === 0n;
}

function add(a: Point, b: Point): Point {
  if (!a || !b) return a ?? b;
  const [[ax, ay], [bx, by]] = [a, b];
  if (ax === bx && ay !== by) return undefined;
  const [rise, run] = ax === bx ? [3n * ax * ax - 3n, 2n * ay] : [by - ay, bx - ax];
  const slope = rise * invert(reduce(run, PRIME), PRIME) % PRIME;
  const x = reduce(slope * slope - ax - bx, PRIME);
  return [x, reduce(slope * (ax - x) - ay, PRIME)];
}

/** The extended Euclidean algorithm. */
function invert(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [value, modulus, 1n, 0n];
  while (b) [a, b, x, y] = [b, a % b, y, x - a / b * y];
  return reduce(x, modulus);
}

function reduce(value: bigint, modulus: bigint): bigint {
  return (value % modulus + modulus) % modulus;
}

function halves(bytes: Bytes): [bigint, bigint] {
  return [toBigInt(bytes.subarray(0, 32)), toBigInt(bytes.subarray(32))];
}

function toBigInt(bytes: Bytes): bigint {
  return BigInt(`0x${toHex(bytes)}`);
}
