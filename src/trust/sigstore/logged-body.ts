import { type Bytes, fromHex, fromUtf8 } from "../../base/bytes.ts";
import { fromPem } from "../ecdsa.ts";
import {
  at,
  bytesAt,
  decodeBase64,
  ensure,
  listAt,
  parseJson,
  textAt,
} from "../encoding/fields.ts";
import { type Digest, hashNamedBy, readDigest } from "./bundle.ts";

/** What a log entry says was signed, and by whom. */
interface LoggedBody {
  signature: Bytes;
  /** The signer's certificate or bare key, in DER. */
  signer: Bytes | undefined;
  digest: Digest;
  /** Whether the digest is of a DSSE payload, not of the bytes that were signed. */
  isOfPayload: boolean;
}

/** Reads the kinds of entry that Rekor v1 and v2 keep, which say the same in different words. */
export function readLoggedBody(bytes: Bytes, entry: unknown): LoggedBody {
  const body = parseJson(bytes, "the log entry");
  const kind = `${textAt(body, "kind")} ${textAt(body, "apiVersion")}`;
  ensure(
    kind === `${textAt(entry, "kindVersion.kind")} ${textAt(entry, "kindVersion.version")}`,
    "the log entry is not of the kind that it claims",
  );
  const spec = at(body, "spec");
  const isOfPayload = !kind.startsWith("hashedrekord");
  const version1 = (signature: Bytes, pem: Bytes, hash: unknown): LoggedBody => ({
    signature,
    signer: fromPem(fromUtf8(pem)),
    digest: { hash: hashNamedBy(hash), value: fromHex(textAt(hash, "value")) ?? new Uint8Array() },
    isOfPayload,
  });
  const version2 = (signed: unknown, hash: unknown): LoggedBody => ({
    signature: bytesAt(signed, "content"),
    signer: bytesAt(
      at(signed, "verifier.x509Certificate") ?? at(signed, "verifier.publicKey"),
      "rawBytes",
    ),
    digest: readDigest(hash),
    isOfPayload,
  });
  switch (kind) {
    case "hashedrekord 0.0.1": {
      const pem = bytesAt(spec, "signature.publicKey.content");
      return version1(bytesAt(spec, "signature.content"), pem, at(spec, "data.hash"));
    }
    case "dsse 0.0.1": {
      const [only] = listAt(spec, "signatures", 1);
      return version1(
        bytesAt(only, "signature"),
        bytesAt(only, "verifier"),
        at(spec, "payloadHash"),
      );
    }
    case "intoto 0.0.2": {
      const [only] = listAt(spec, "content.envelope.signatures", 1);
      // This kind encodes the signature twice.
      const signature = decodeBase64(fromUtf8(bytesAt(only, "sig")), "sig");
      return version1(signature, bytesAt(only, "publicKey"), at(spec, "content.payloadHash"));
    }
    case "hashedrekord 0.0.2":
      return version2(at(spec, "hashedRekordV002.signature"), at(spec, "hashedRekordV002.data"));
    case "dsse 0.0.2":
      return version2(listAt(spec, "dsseV002.signatures", 1)[0], at(spec, "dsseV002.payloadHash"));
  }
  ensure(false, "the log entry is of an unknown kind");
}
