import { type Bytes, digest, equalBytes } from "../../base/bytes.ts";
import {
  algorithmOf,
  bigEndian,
  childrenOf,
  contentOf,
  CONTEXT,
  type Der,
  encodeDer,
  INTEGER,
  OCTET_STRING,
  oidOf,
  readDer,
  SET,
  timeOf,
} from "../encoding/der.ts";
import { ensure } from "../encoding/fields.ts";
import { hashOf } from "../encoding/x509.ts";
import { isValidPath, TIMESTAMPING } from "./chain.ts";
import { type Authority, covers, UNKNOWN_KEY } from "./material.ts";

const SIGNED_DATA = "2a864886f70d010702"; // 1.2.840.113549.1.7.2
const TST_INFO = "2a864886f70d0109100104"; // 1.2.840.113549.1.9.16.1.4
const CONTENT_TYPE = "2a864886f70d010903"; // 1.2.840.113549.1.9.3
const MESSAGE_DIGEST = "2a864886f70d010904"; // 1.2.840.113549.1.9.4

/**
 * Checks an RFC 3161 response about a signature, and gives the time that it attests.
 * Certificates inside the response play no part: only the trusted root's can sign.
 */
export async function checkTimestamp(
  response: Bytes,
  signature: Bytes,
  authorities: Authority[],
): Promise<number> {
  const [status, token] = childrenOf(readDer(response));
  ensure(bigEndian(contentOf(childrenOf(status)[0], INTEGER)) <= 1, "a timestamp was not granted");
  // RFC 5652, section 5: version, hashes, content, perhaps certificates and revocations, signers.
  const signedData = childrenOf(contentOfType(token, SIGNED_DATA), 4);
  const info = contentOf(contentOfType(signedData[2], TST_INFO), OCTET_STRING);
  const [, , imprint, , generated] = childrenOf(readDer(info));
  const [imprintHash, imprintValue] = childrenOf(imprint);
  ensure(
    await isDigestOf(signature, imprintHash, imprintValue),
    "a timestamp is for another signature",
  );

  const [signer] = childrenOf(signedData.at(-1), 1, SET);
  const [, signerId, hash, attributes, , proof] = childrenOf(signer);
  const attribute = (oid: string): Der => {
    const found = childrenOf(attributes, 0, CONTEXT).find((item) => algorithmOf(item) === oid);
    return childrenOf(childrenOf(found)[1], 1, SET)[0];
  };
  ensure(
    oidOf(attribute(CONTENT_TYPE)) === TST_INFO &&
      await isDigestOf(info, hash, attribute(MESSAGE_DIGEST)),
    "a timestamp was altered",
  );

  const time = timeOf(generated);
  const [issuer, serial] = childrenOf(signerId, 2);
  const message = encodeDer(SET, attributes.content);
  for (const { chain } of authorities.filter((authority) => covers(authority, time))) {
    const [leaf] = chain;
    if (
      leaf && equalBytes(leaf.issuer, issuer.raw) && equalBytes(leaf.serial, serial.content) &&
      await leaf.key.verify(contentOf(proof, OCTET_STRING), message, hashOf(hash)) &&
      await isValidPath(chain, TIMESTAMPING, [time])
    ) return time;
  }
  ensure(false, "no trusted authority signed the timestamp", UNKNOWN_KEY);
}

/** The value inside `SEQUENCE { type, [0] { value } }`. */
function contentOfType(holder: Der | undefined, oid: string): Der {
  const [type, content] = childrenOf(holder);
  ensure(oidOf(type) === oid, "a timestamp is malformed");
  return readDer(contentOf(content, CONTEXT));
}

async function isDigestOf(data: Bytes, algorithm: Der, value: Der): Promise<boolean> {
  return equalBytes(await digest(hashOf(algorithm), data), contentOf(value, OCTET_STRING));
}
