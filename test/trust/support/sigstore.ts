// A whole Sigstore of the tests' own, which signs whatever it is told to.
import { Buffer } from "node:buffer";
import {
  CODE_SIGNING,
  createAuthority,
  createLeaf,
  createTimestamper,
  SIGNED_AT,
  stamp,
  YEAR,
} from "./certificates.ts";
import { base64, createKey, join, sha256 } from "./der.ts";
import { bodyOf, logEntry } from "./rekor.ts";

const IN_TOTO = "application/vnd.in-toto+json";

export const BUILD = {
  repository: "https://github.com/acme/widget",
  commit: "0123456789abcdef0123456789abcdef01234567",
  ref: "refs/heads/main",
  workflow: ".github/workflows/release.yml",
  issuer: "https://token.actions.githubusercontent.com",
  buildUrl: "https://github.com/acme/widget/actions/runs/42/attempts/1",
};
export const identityOf = ({ repository, workflow, ref }) => `${repository}/${workflow}@${ref}`;

export function statementAbout(subject, predicateType = "https://example.test/p", predicate = {}) {
  return { _type: "https://in-toto.io/Statement/v1", subject: [subject], predicateType, predicate };
}

export function createSigstore({ root: ofRoot, intermediate: ofIntermediate, tsa } = {}) {
  const root = createAuthority("root", ofRoot);
  const intermediate = createAuthority("intermediate", {
    issuer: root,
    depth: 0,
    purpose: CODE_SIGNING,
    ...ofIntermediate,
  });
  const [ctLog, rekor1, rekor2] = [createKey(), createKey(), createKey("Ed25519")];
  const timestamper = createTimestamper(tsa);
  const validFor = () => ({ start: new Date(SIGNED_AT - YEAR).toJSON() });
  const describeLog = ({ id, spki, kind }) => ({
    baseUrl: "https://log.example",
    logId: { keyId: base64(id) },
    publicKey: {
      rawBytes: base64(spki),
      keyDetails: kind === "P-256" ? "PKIX_ECDSA_P256_SHA_256" : "PKIX_ED25519",
      validFor: validFor(),
    },
  });
  const describeChain = (...chain) => ({ certChain: chainOf(chain), validFor: validFor() });

  /**
   * Signs `artifact` (bytes), or a `statement` in an envelope. Every other setting bends one part:
   * `leaf` the certificate, `logged` the entry's body, `entry` its place, `timestamp` the response.
   */
  function sign(settings) {
    const { artifact, statement, key, keyid, build = BUILD, version = "0.3" } = settings;
    const { type = statement ? "dsse/0.0.1" : "hashedrekord/0.0.1", at = SIGNED_AT } = settings;
    const isRekor2 = type.endsWith("0.0.2") && !type.startsWith("intoto");
    const { repository, commit, ref, issuer, buildUrl } = build;
    const identity = identityOf(build);
    const leaf = !key && createLeaf({
      issuer: intermediate,
      ctLog,
      identity,
      fields: { 8: issuer, 12: repository, 13: commit, 14: ref, 18: identity, 21: buildUrl },
      ...settings.leaf,
    });
    const payload = statement && Buffer.from(JSON.stringify(statement));
    const message = artifact ??
      join(`DSSEv1 ${IN_TOTO.length} ${IN_TOTO} ${payload.length} `, payload);
    const signature = (settings.signWith ?? key ?? leaf.key).sign(message);
    const signer = key ? { spki: key.spki } : { certificate: leaf.raw };
    const body = bodyOf(type, { signature, signer, message, payload, ...settings.logged });
    const log = settings.log ?? (isRekor2 ? rekor2 : rekor1);
    const { timestamp = isRekor2 && {} } = settings;
    const response = timestamp &&
      stamp(timestamp.by ?? timestamper, timestamp.data ?? signature, timestamp);
    const material = key
      ? { publicKey: { hint: keyid ?? "a key" } }
      : version === "0.3"
      ? { certificate: { rawBytes: base64(leaf.raw) } }
      : { x509CertificateChain: chainOf([leaf, ...settings.chain ?? []]) };
    const signatures = [{ sig: base64(signature), keyid: keyid ?? "" }];
    const messageDigest = { algorithm: "SHA2_256", digest: base64(sha256(message)) };
    return {
      mediaType: `application/vnd.dev.sigstore.bundle+json;version=${version}`,
      verificationMaterial: {
        ...material,
        tlogEntries: [logEntry(log, body, { at: !isRekor2 && at, ...settings.entry })],
        timestampVerificationData: response
          ? { rfc3161Timestamps: [{ signedTimestamp: base64(response) }] }
          : null,
      },
      ...statement
        ? { dsseEnvelope: { payload: base64(payload), payloadType: IN_TOTO, signatures } }
        : { messageSignature: { messageDigest, signature: base64(signature) } },
    };
  }

  return {
    root,
    intermediate,
    ctLog,
    rekor1,
    timestamper,
    sign,
    trustedRoot: {
      mediaType: "application/vnd.dev.sigstore.trustedroot+json;version=0.1",
      tlogs: [rekor1, rekor2].map(describeLog),
      ctlogs: [describeLog(ctLog)],
      certificateAuthorities: [describeChain(intermediate, root)],
      timestampAuthorities: [describeChain(timestamper, timestamper.issuer)],
    },
  };
}

function chainOf(certificates) {
  return { certificates: certificates.map(({ raw }) => ({ rawBytes: base64(raw) })) };
}
