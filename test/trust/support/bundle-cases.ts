// Bundles that are right, and bundles that are wrong in one way each, as plain JSON.
import {
  createAuthority,
  createTimestamper,
  extension,
  MINUTE,
  SIGNED_AT,
  TIMESTAMPING,
} from "./certificates.ts";
import { createKey, join, pem, sequence, sha256, TRUE } from "./der.ts";
import { BUILD, createSigstore, identityOf, statementAbout } from "./sigstore.ts";

export const ARTIFACT = "the artifact\n";

/** name → `{ bundle, options, refusal? }`. `refusal` is a part of the message. */
export function bundleCases() {
  const sigstore = createSigstore();
  const { root, intermediate, timestamper, ctLog, rekor1 } = sigstore;
  const artifact = join(ARTIFACT);
  const about = (bytes) => statementAbout({ digest: { sha256: sha256(bytes).toString("hex") } });
  const statement = about(artifact);
  const [stranger, key] = [createKey(), createKey()];
  const [earlier, later] = [SIGNED_AT - 2 * MINUTE, SIGNED_AT + 10 * MINUTE];
  const rekor2 = { type: "hashedrekord/0.0.2" };
  const cases = {};

  /** `edit` and `editRoot` change the finished bundle's material and the trusted root. */
  function add(name, refusal, { edit, editRoot, options, by = sigstore, ...settings } = {}) {
    const bundle = by.sign({ ...!settings.statement && { artifact }, ...settings });
    const trustedRoot = structuredClone(by.trustedRoot);
    edit?.(bundle.verificationMaterial, bundle.verificationMaterial.tlogEntries[0], bundle);
    editRoot?.(trustedRoot);
    const signer = settings.key
      ? { key: settings.key.pem }
      : { identity: identityOf(BUILD), issuer: BUILD.issuer };
    cases[name] = { bundle, options: { ...signer, trustedRoot, ...options }, refusal };
  }
  const accept = (name, settings) => add(`accepts ${name}`, undefined, settings);
  const refuse = (name, refusal, settings) => add(`refuses ${name}`, refusal, settings);
  const ending = (pick, end) => ({
    editRoot: (trusted) => pick(trusted).validFor.end = new Date(end).toJSON(),
  });

  for (const version of ["0.1", "0.2", "0.3"]) accept(`version ${version}`, { version });
  accept("version 0.1 on a promise alone", {
    version: "0.1",
    edit: (_, entry) => entry.inclusionProof = null,
  });
  for (const type of ["dsse/0.0.1", "intoto/0.0.2", "dsse/0.0.2", "hashedrekord/0.0.2"]) {
    accept(`an envelope logged as ${type}`, { statement, type });
    const other = { statement, type };
    const unrelated = "about something else";
    refuse(`${type} of another signature`, unrelated, { ...other, logged: { signature: [1] } });
    refuse(`${type} of another signer`, unrelated, { ...other, logged: { signer: stranger } });
    const logged = { payload: "other", message: "other" };
    refuse(`${type} of another content`, unrelated, { ...other, logged });
  }
  accept("Rekor v2", rekor2);
  accept("a promise and a timestamp together", { timestamp: {} });
  accept("an index above 2^32", { entry: { index: 2 ** 33 + 5, size: 2 ** 34 - 3 } });
  accept("the last leaf of an odd tree", { entry: { index: 12, size: 13 } });
  accept("a tree of one leaf", { entry: { index: 0, size: 1 } });
  accept("a chain with the trusted root in it", { version: "0.1", chain: [intermediate, root] });
  accept("an intermediate that only the bundle has", {
    version: "0.2",
    chain: [intermediate],
    editRoot: (trusted) => trusted.certificateAuthorities[0].certChain.certificates.shift(),
  });
  accept("the certificate's last second", { at: SIGNED_AT + 9 * MINUTE });
  accept("a log's last second", ending(({ tlogs }) => tlogs[0].publicKey, SIGNED_AT));
  accept("a bare key", { key });
  for (const kind of ["P-384", "Ed25519", "RSA"]) {
    accept(`a signer's key of ${kind}`, { statement, leaf: { key: createKey(kind) } });
  }

  refuse("another artifact", "another artifact", { artifact: join("other") });
  refuse("a statement about another artifact", "another artifact", { statement: about("other") });
  refuse("a payload that is no statement", "_type", { statement: { subject: statement.subject } });
  refuse("an unknown version", "version is unknown", { version: "0.4" });
  refuse("another key's signature", "signature is wrong", { signWith: stranger });
  refuse("a bare key that is not the given one", "signature is wrong", {
    key,
    options: { key: stranger.pem },
  });
  const offCurve = join(key.spki.subarray(0, -1), [key.spki.at(-1) ^ 1]);
  refuse("a key that is off its curve", "Cannot verify", {
    key: { ...key, spki: offCurve, pem: pem("PUBLIC KEY", offCurve) },
  });
  refuse("a certificate where a key is wanted", "not with a key", {
    options: { key: key.pem, identity: undefined, issuer: undefined },
  });
  refuse("two signatures in an envelope", "up to 1", {
    statement,
    edit: (_, __, { dsseEnvelope: { signatures } }) => signatures.push(signatures[0]),
  });
  refuse("a prefix of the identity", "has the identity", {
    options: { identity: identityOf(BUILD).slice(0, -1) },
  });
  refuse("another issuer", "has the issuer", { options: { issuer: "https://issuer.example" } });

  const untrusted = "no trusted authority issued";
  const ownRoot = createAuthority("root");
  refuse("a root that only the bundle has", untrusted, {
    version: "0.1",
    leaf: { issuer: ownRoot },
    chain: [ownRoot],
  });
  refuse("a forged issuer", untrusted, { leaf: { issuer: createAuthority("intermediate") } });
  const tooDeep = createAuthority("too deep", { issuer: intermediate });
  refuse("a path that is too long", untrusted, {
    version: "0.2",
    leaf: { issuer: tooDeep },
    chain: [tooDeep],
  });
  const issuers = {
    "is no authority": { isCa: false },
    "may not sign certificates": { usage: 0x80 },
    "is for another purpose": { purpose: TIMESTAMPING },
    "has expired": { until: earlier },
  };
  for (const [fault, intermediate] of Object.entries(issuers)) {
    refuse(`an issuer that ${fault}`, untrusted, { by: createSigstore({ intermediate }) });
  }
  refuse("an expired root", untrusted, { by: createSigstore({ root: { until: earlier } }) });
  refuse("a retired authority", untrusted, ending((r) => r.certificateAuthorities[0], earlier));
  refuse("a leaf for another purpose", untrusted, { leaf: { purpose: TIMESTAMPING } });
  refuse("a leaf with no purpose", untrusted, { leaf: { purpose: null } });
  refuse("a leaf that is an authority", untrusted, {
    leaf: { extra: [extension("2.5.29.19", sequence(TRUE))] },
  });
  refuse("a leaf that may not sign", "not for signing", { leaf: { usage: 0x20 } });
  refuse("an unknown critical extension", "critical", {
    leaf: { extra: [extension("1.2.3", sequence(), true)] },
  });
  refuse("a repeated extension", "repeated", {
    leaf: { extra: [extension("1.3.6.1.4.1.57264.1.8", sequence())] },
  });
  refuse("two subjects", "one subject", { leaf: { identity: [identityOf(BUILD), "a@b.example"] } });
  refuse("signing before the certificate", "not valid at signing time", { at: earlier });
  refuse("signing after the certificate", "not valid at signing time", { at: later });

  refuse("a certificate in no log", "no transparency timestamp", { leaf: { ctLog: null } });
  refuse("a certificate in an unknown log", "has seen", { leaf: { ctLog: stranger } });
  refuse("a retired certificate log", "has seen", ending((r) => r.ctlogs[0].publicKey, earlier));
  refuse("a forged SCT", "forged", { leaf: { ctLog: { ...stranger, id: ctLog.id } } });

  const forger = { ...stranger, id: rekor1.id };
  const astray = "does not lead";
  refuse("no log entry", "in no transparency log", { edit: (all) => all.tlogEntries = [] });
  refuse("an unknown log", "log is unknown", { log: stranger });
  refuse("a retired log", "log's key", ending(({ tlogs }) => tlogs[0].publicKey, earlier));
  refuse("a retired v2 log", "log's key", {
    ...rekor2,
    ...ending(({ tlogs }) => tlogs[1].publicKey, earlier),
  });
  refuse("a forged checkpoint", "did not sign the checkpoint", { log: forger });
  refuse("a forged promise", "did not sign this entry", {
    version: "0.1",
    log: forger,
    edit: (_, entry) => entry.inclusionProof = null,
  });
  refuse("a moved time", "did not sign this entry", { edit: (_, e) => e.integratedTime -= 1 });
  refuse("no proof", "lacks its proof", { edit: (_, entry) => entry.inclusionProof = null });
  refuse("a time that nobody signed", "nothing vouches", {
    edit: (_, entry) => entry.inclusionPromise = null,
  });
  refuse("a short proof", "cut short", { edit: (_, e) => e.inclusionProof.hashes.pop() });
  refuse("a long proof", astray, { edit: (_, { inclusionProof: p }) => p.hashes.push(p.rootHash) });
  refuse("a shuffled proof", astray, { edit: (_, e) => e.inclusionProof.hashes.reverse() });
  refuse("another index", astray, { edit: (_, e) => e.inclusionProof.logIndex = "4" });
  refuse("another tree size", astray, { edit: (_, e) => e.inclusionProof.treeSize = "12" });
  const [otherEntry] = sigstore.sign({ artifact }).verificationMaterial.tlogEntries;
  refuse("another tree's checkpoint", astray, {
    edit: (_, entry) => entry.inclusionProof.checkpoint = otherEntry.inclusionProof.checkpoint,
  });
  refuse("a second entry that is another's", "about something else", {
    edit: (all) => all.tlogEntries.push(otherEntry),
  });
  refuse("an entry of another kind", "kind", { edit: (_, e) => e.kindVersion.kind = "dsse" });

  const unsigned = "no trusted authority signed";
  const stamped = (timestamp) => ({ ...rekor2, timestamp });
  refuse("Rekor v2 with no timestamp", "nothing vouches", stamped(false));
  refuse("a timestamp that was denied", "not granted", stamped({ status: 2 }));
  refuse("a timestamp of other data", "another signature", stamped({ data: "other" }));
  refuse("an altered timestamp", "altered", stamped({ signedTime: later }));
  refuse("a late timestamp", "not valid at signing time", stamped({ at: later }));
  refuse("a late timestamp beside a promise", "not valid at", { timestamp: { at: later } });
  refuse("an unknown timestamper", unsigned, stamped({ by: createTimestamper() }));
  refuse("a forged timestamp", unsigned, stamped({ by: { ...timestamper, key: stranger } }));
  refuse("a retired timestamper", unsigned, {
    ...rekor2,
    ...ending((trusted) => trusted.timestampAuthorities[0], earlier),
  });
  for (const [fault, tsa] of [["expired", { until: earlier }], ["unfit", { purpose: null }]]) {
    refuse(`an ${fault} timestamper`, unsigned, { ...rekor2, by: createSigstore({ tsa }) });
  }
  return cases;
}
