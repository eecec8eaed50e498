import { type Bytes, concat, equalBytes, type HashName } from "../../base/bytes.ts";
import {
  algorithmOf,
  bigEndian,
  BIT_STRING,
  BOOLEAN,
  childrenOf,
  contentOf,
  CONTEXT,
  type Der,
  encodeDer,
  INTEGER,
  OCTET_STRING,
  oidOf,
  readDer,
  SEQUENCE,
  timeOf,
} from "./der.ts";
import { ensure } from "./fields.ts";
import { type PublicKey, publicKey } from "./public-key.ts";

/** An X.509 version 3 certificate (RFC 5280, section 4). */
export interface Certificate {
  raw: Bytes;
  /** The part that is signed. */
  body: Der;
  signature: Bytes;
  hash: HashName;
  serial: Bytes;
  issuer: Bytes;
  subject: Bytes;
  from: number;
  until: number;
  key: PublicKey;
  /** Each extension's value, by its identifier. */
  extensions: Map<string, Bytes>;
  /** How many authorities may stand below it; -1 where it is no authority itself. */
  authorityDepth: number;
  /** The first byte of the key usage bits, or 0. */
  keyUsage: number;
  /** The identifiers of its extended key usages, where it is limited to some. */
  purposes: string[] | undefined;
}

export const ALTERNATIVE_NAME = "551d11"; // 2.5.29.17
const KEY_USAGE = "551d0f"; // 2.5.29.15
const BASIC_CONSTRAINTS = "551d13"; // 2.5.29.19
const EXTENDED_KEY_USAGE = "551d25"; // 2.5.29.37
const UNDERSTOOD = [ALTERNATIVE_NAME, KEY_USAGE, BASIC_CONSTRAINTS, EXTENDED_KEY_USAGE];

/** Each hash, with its identifiers: alone, with ECDSA, with RSA (and, for SHA-512, Ed25519). */
const HASHES: [HashName, ...string[]][] = [
  ["SHA-256", "608648016503040201", "2a8648ce3d040302", "2a864886f70d01010b"],
  ["SHA-384", "608648016503040202", "2a8648ce3d040303", "2a864886f70d01010c"],
  ["SHA-512", "608648016503040203", "2a8648ce3d040304", "2a864886f70d01010d", "2b6570"],
];

/** The hash that an `AlgorithmIdentifier` names or signs with. */
export function hashOf(algorithm: Der | undefined): HashName {
  const [hash] = HASHES.find((names) => names.includes(algorithmOf(algorithm))) ?? [];
  ensure(hash, "an algorithm is unsupported");
  return hash;
}

export function parseCertificate(raw: Bytes): Certificate {
  const [body, algorithm, signature, ...surplus] = childrenOf(readDer(raw), 3);
  const fields = childrenOf(body, 8);
  const [version, serial, signedAlgorithm, issuer, validity, subject, spki] = fields;
  const bits = contentOf(signature, BIT_STRING);
  ensure(
    equalBytes(version.raw, Uint8Array.of(CONTEXT, 3, INTEGER, 1, 2)) && fields.length === 8 &&
      equalBytes(algorithm.raw, signedAlgorithm.raw) && bits[0] === 0 && surplus.length === 0,
    "a certificate is malformed",
  );
  const extensions = new Map<string, Bytes>();
  for (const extension of extensionsOf(fields)) {
    const [id, ...rest] = childrenOf(extension, 2);
    const isCritical = rest.length > 1 && contentOf(rest[0], BOOLEAN)[0] !== 0;
    const oid = oidOf(id);
    ensure(
      rest.length <= 2 && !extensions.has(oid) && (!isCritical || UNDERSTOOD.includes(oid)),
      "a certificate has a repeated or an unknown critical extension",
    );
    extensions.set(oid, contentOf(rest.at(-1), OCTET_STRING));
  }
  const [constraints, usage, purposes] = [BASIC_CONSTRAINTS, KEY_USAGE, EXTENDED_KEY_USAGE]
    .map((oid) => extensions.get(oid)).map((value) => value && readDer(value));
  const [from, until] = childrenOf(validity, 2).map(timeOf);
  return {
    raw,
    body,
    signature: bits.subarray(1),
    hash: hashOf(algorithm),
    serial: contentOf(serial, INTEGER),
    issuer: issuer.raw,
    subject: subject.raw,
    from,
    until,
    key: publicKey(spki.raw),
    extensions,
    authorityDepth: authorityDepthOf(constraints ? childrenOf(constraints) : []),
    keyUsage: usage ? contentOf(usage, BIT_STRING)[1] ?? 0 : 0,
    purposes: purposes && childrenOf(purposes).map(oidOf),
  };
}

/** The signed part as it was before one extension was added. */
export function bodyWithout({ body }: Certificate, oid: string): Bytes {
  const fields = childrenOf(body);
  const kept = extensionsOf(fields).filter((extension) => oidOf(childrenOf(extension)[0]) !== oid);
  const list = encodeDer(SEQUENCE, concat(kept.map(({ raw }) => raw)));
  const before = fields.slice(0, -1).map(({ raw }) => raw);
  return encodeDer(SEQUENCE, concat([...before, encodeDer(CONTEXT + 3, list)]));
}

function extensionsOf(fields: Der[]): Der[] {
  return childrenOf(readDer(contentOf(fields.at(-1), CONTEXT + 3)));
}

function authorityDepthOf([isAuthority, depth]: Der[]): number {
  if (isAuthority?.tag !== BOOLEAN || !isAuthority.content[0]) return -1;
  return depth ? bigEndian(contentOf(depth, INTEGER)) : Infinity;
}
