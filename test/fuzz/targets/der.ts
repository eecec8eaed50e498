import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";
import { toFixedWidth } from "../../../src/trust/ecdsa.ts";
import { childrenOf, encodeDer, readDer } from "../../../src/trust/encoding/der.ts";
import { parseCertificate } from "../../../src/trust/encoding/x509.ts";
import { checkCertificateTransparency } from "../../../src/trust/sigstore/chain.ts";
import { readIdentity } from "../../../src/trust/sigstore/identity.ts";
import { compactMaterial, openMaterial } from "../../../src/trust/sigstore/material.ts";
import { checkTimestamp } from "../../../src/trust/sigstore/timestamp.ts";
import { SIGNED_AT, stamp } from "../../trust/support/certificates.ts";
import { der, sequence } from "../../trust/support/der.ts";
import { createSigstore } from "../../trust/support/sigstore.ts";

const sigstore = createSigstore();
const { authorities, ctLogs, timestampers } = openMaterial(compactMaterial(sigstore.trustedRoot));
const DATA = Buffer.from("data");
const { verificationMaterial, messageSignature } = sigstore.sign({ artifact: DATA });
const leaf = Buffer.from(verificationMaterial.certificate.rawBytes, "base64");
const genuine = readIdentity(parseCertificate(leaf));

export const seeds = () => [
  leaf,
  sigstore.intermediate.raw,
  stamp(sigstore.timestamper, DATA),
  Buffer.from(messageSignature.signature, "base64"),
];

export async function run(bytes) {
  checkSignature(bytes);
  const outcomes = await Promise.allSettled(
    [checkRoundTrip, checkCertificate, checkTime].map(async (check) => await check(bytes)),
  );
  for (const { reason } of outcomes) if (reason && reason.name !== "LadingError") throw reason;
}

/** A value has one encoding, so whatever is read must be written back the same. */
function checkRoundTrip(bytes) {
  const values = [readDer(bytes)];
  for (const value of values.slice()) values.push(...childrenOf(value));
  for (const { tag, content, raw } of values) {
    assert.ok(!Buffer.compare(encodeDer(tag, content), raw));
  }
}

function checkSignature(bytes) {
  const raw = toFixedWidth(bytes, 32);
  if (!raw) return;
  const integers = [raw.subarray(0, 32), raw.subarray(32)].map((padded) => {
    const digits = padded.subarray(padded.findIndex(Boolean));
    return der(0x02, digits[0] > 0x7f && [0], digits);
  });
  assert.ok(sequence(...integers).equals(bytes));
}

async function checkCertificate(bytes) {
  const certificate = parseCertificate(bytes);
  const reference = readWithOpenSsl(bytes);
  if (reference) {
    const { validFrom, validTo } = reference;
    const years = [validFrom, validTo].map((text) => Number(text.split(" ").at(-2)));
    const ours = [certificate.from, certificate.until].map((at) => new Date(at).getUTCFullYear());
    assert.deepEqual(ours, years);
  }
  const identity = readIdentity(certificate);
  await checkCertificateTransparency(certificate, authorities[0].chain[0], ctLogs);
  assert.deepEqual(identity, genuine);
}

function readWithOpenSsl(bytes) {
  try {
    return new X509Certificate(bytes);
  } catch {
    // It also reads the names and the key, which we only compare or import later.
    return undefined;
  }
}

async function checkTime(bytes) {
  assert.equal(await checkTimestamp(bytes, DATA, timestampers), SIGNED_AT);
}
