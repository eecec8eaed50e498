import { concat, digest, equalBytes } from "../../base/bytes.ts";
import { bigEndian, contentOf, OCTET_STRING, readDer } from "../encoding/der.ts";
import { ensure, unlessRefused } from "../encoding/fields.ts";
import { bodyWithout, type Certificate } from "../encoding/x509.ts";
import { type Authority, covers, type Log, UNKNOWN_KEY } from "./material.ts";

export const TIMESTAMPING = "2b06010505070308"; // 1.3.6.1.5.5.7.3.8
const CODE_SIGNING = "2b06010505070303"; // 1.3.6.1.5.5.7.3.3
const SCT_LIST = "2b06010401d679020402"; // 1.3.6.1.4.1.11129.2.4.2
const DIGITAL_SIGNATURE = 0x80;
const CERTIFICATE_SIGNING = 0x04;

/** Each certificate's issuer, once its signature is checked. Trusted ones recur in every bundle. */
const checkedIssuers = /* @__PURE__ */ new WeakMap<Certificate, Certificate>();

/** Finds the path from a signer's certificate to a trusted authority, and gives its issuer. */
export async function checkCertificate(
  certificates: Certificate[],
  authorities: Authority[],
  times: number[],
): Promise<Certificate> {
  const [leaf, ...others] = certificates;
  ensure(
    times.every((time) => covers(leaf, time)),
    "the certificate was not valid at signing time",
  );
  ensure(leaf.keyUsage & DIGITAL_SIGNATURE, "the certificate is not for signing");
  for (const authority of authorities) {
    const { chain } = authority;
    // A certificate that came with the bundle can be a link, but the anchor is always ours.
    const links = others.filter((other) => !chain.some(({ raw }) => equalBytes(raw, other.raw)));
    const { issuer } = links.at(-1) ?? leaf;
    const start = chain.findIndex(({ subject }) => equalBytes(subject, issuer));
    if (start < 0 || !times.every((time) => covers(authority, time))) continue;
    const path = [leaf, ...links, ...chain.slice(start)];
    if (await unlessRefused(() => isValidPath(path, CODE_SIGNING, times))) return path[1];
  }
  ensure(false, "no trusted authority issued the certificate", UNKNOWN_KEY);
}

/** RFC 5280, section 6, for a path that begins at its leaf and ends at a trusted certificate. */
export async function isValidPath(
  path: Certificate[],
  purpose: string,
  times: number[],
): Promise<boolean> {
  if (path[0].authorityDepth >= 0 || !path[0].purposes) return false;
  for (const [index, certificate] of path.entries()) {
    if (!times.every((time) => covers(certificate, time))) return false;
    if (certificate.purposes?.includes(purpose) === false) return false;
    const issuer = path[index + 1];
    if (!issuer) break;
    const mayIssue = issuer.authorityDepth >= index && issuer.keyUsage & CERTIFICATE_SIGNING;
    if (!mayIssue || !equalBytes(certificate.issuer, issuer.subject)) return false;
    if (checkedIssuers.get(certificate) === issuer) continue;
    const { signature, body, hash } = certificate;
    if (!await issuer.key.verify(signature, body.raw, hash)) return false;
    checkedIssuers.set(certificate, issuer);
  }
  return true;
}

/** RFC 6962, section 3.2: a trusted log must have promised to publish the certificate. */
export async function checkCertificateTransparency(
  leaf: Certificate,
  issuer: Certificate,
  logs: Log[],
): Promise<void> {
  const extension = leaf.extensions.get(SCT_LIST);
  ensure(extension, "the certificate has no transparency timestamp");
  const body = bodyWithout(leaf, SCT_LIST);
  const bodyLength = Uint8Array.of(body.length >> 16, body.length >> 8, body.length);
  const entry = concat([await digest("SHA-256", issuer.key.spki), bodyLength, body]);
  let rest = contentOf(readDer(extension), OCTET_STRING).subarray(2);
  while (rest.length > 0) {
    // Version (1 byte), log (32), time (8), extensions (2 + n), algorithms (2), signature (2 + n).
    const sct = rest.subarray(2, 2 + bigEndian(rest.subarray(0, 2)));
    rest = rest.subarray(2 + sct.length);
    const time = sct.subarray(33, 41);
    const extensions = sct.subarray(41, 43 + bigEndian(sct.subarray(41, 43)));
    const log = logs.find((log) =>
      equalBytes(log.id, sct.subarray(1, 33)) && covers(log, bigEndian(time))
    );
    if (!log || sct[0] !== 0) continue;
    // Version 1 and a certificate's timestamp, then the type of a precertificate's entry.
    const message = concat([Uint8Array.of(0, 0), time, Uint8Array.of(0, 1), entry, extensions]);
    ensure(
      await log.key.verify(sct.subarray(45 + extensions.length), message),
      "the certificate's transparency timestamp is forged",
    );
    return;
  }
  ensure(false, "no trusted transparency log has seen the certificate", UNKNOWN_KEY);
}
