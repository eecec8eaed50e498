import { type Bytes, concat, type HashName, toUtf8 } from "../../base/bytes.ts";
import { at, bytesAt, ensure, listAt, parseJson, textAt } from "../encoding/fields.ts";
import { type Certificate, parseCertificate } from "../encoding/x509.ts";

/** A Sigstore bundle, read but not yet verified. */
export interface Bundle {
  /** Version 0.1 may rest on the log's promise; later ones must carry its proof. */
  needsProof: boolean;
  /** The signer's certificate and any others that came along. Empty where a bare key signed. */
  certificates: Certificate[];
  /** The name that the bundle gives a bare key. */
  keyHint: unknown;
  signature: Bytes;
  /** For DSSE: the payload, its parsed in-toto statement, and the bytes that were signed. */
  envelope?: { payload: Bytes; statement: unknown; message: Bytes };
  /** For a message signature: what it says about the artifact. Not signed. */
  digestHint?: Digest;
  logEntries: unknown[];
  /** RFC 3161 responses. */
  timestamps: Bytes[];
}

export interface Digest {
  hash: HashName;
  value: Bytes;
}

const MEDIA_TYPE =
  /^application\/vnd\.dev\.sigstore\.bundle(\+json;version=0\.[123]|\.v0\.3\+json)$/;
const IN_TOTO = "application/vnd.in-toto+json";
const MOST_ITEMS = 8;

export function readBundle(json: unknown): Bundle {
  const mediaType = textAt(json, "mediaType");
  ensure(MEDIA_TYPE.test(mediaType), "the bundle's version is unknown");
  const material = at(json, "verificationMaterial");
  const [leaf, chain, key] = ["certificate", "x509CertificateChain", "publicKey"]
    .map((name) => at(material, name));
  const certificates = leaf ? [leaf] : listAt(chain, "certificates", MOST_ITEMS);
  ensure(
    [leaf, chain, key].filter(Boolean).length === 1 && (key || certificates.length > 0),
    "the bundle does not name one signer",
  );
  const envelope = at(json, "dsseEnvelope");
  const plain = at(json, "messageSignature");
  ensure(!envelope !== !plain, "the bundle does not hold one signature");
  return {
    needsProof: !mediaType.endsWith("0.1"),
    certificates: certificates.map((item) => parseCertificate(bytesAt(item, "rawBytes"))),
    keyHint: at(key, "hint") || at(envelope, "signatures.0.keyid"),
    ...envelope ? readEnvelope(envelope) : readMessageSignature(plain),
    logEntries: listAt(material, "tlogEntries", MOST_ITEMS),
    timestamps: listAt(material, "timestampVerificationData.rfc3161Timestamps", MOST_ITEMS)
      .map((timestamp) => bytesAt(timestamp, "signedTimestamp")),
  };
}

/** The hash that `holder.algorithm` names, spelt `sha256` or `SHA2_256`. */
export function hashNamedBy(holder: unknown): HashName {
  const [, bits] = /^(?:sha|SHA2_)(256|384|512)$/.exec(textAt(holder, "algorithm")) ?? [];
  ensure(bits, "a hash is unsupported");
  return `SHA-${bits}` as HashName;
}

/** Protobuf's `HashOutput`. */
export function readDigest(holder: unknown): Digest {
  return { hash: hashNamedBy(holder), value: bytesAt(holder, "digest") };
}

function readEnvelope(envelope: unknown): Pick<Bundle, "signature" | "envelope"> {
  const [only] = listAt(envelope, "signatures", 1);
  const payload = bytesAt(envelope, "payload");
  const statement = parseJson(payload, "the payload");
  ensure(
    at(envelope, "payloadType") === IN_TOTO &&
      /^https:\/\/in-toto\.io\/Statement\/v(0\.)?1$/.test(textAt(statement, "_type")),
    "the payload is no in-toto statement",
  );
  const message = concat([
    toUtf8(`DSSEv1 ${IN_TOTO.length} ${IN_TOTO} ${payload.length} `),
    payload,
  ]);
  return { signature: bytesAt(only, "sig"), envelope: { payload, statement, message } };
}

function readMessageSignature(plain: unknown): Pick<Bundle, "signature" | "digestHint"> {
  const hint = at(plain, "messageDigest");
  return {
    signature: bytesAt(plain, "signature"),
    digestHint: hint ? readDigest(hint) : undefined,
  };
}
