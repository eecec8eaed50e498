import { type Bytes, digest, equalBytes, type HashName, toHex } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { at, ensure, listAt } from "../encoding/fields.ts";
import { kindOf, type PublicKey } from "../encoding/public-key.ts";
import type { Bundle, Digest } from "./bundle.ts";
import { checkCertificate, checkCertificateTransparency } from "./chain.ts";
import { readIdentity, type Signer } from "./identity.ts";
import { readLoggedBody } from "./logged-body.ts";
import { covers, type Material } from "./material.ts";
import { verifyPrehashed } from "./prehashed.ts";
import { checkLogEntry, type LogEntry } from "./rekor.ts";
import { checkTimestamp } from "./timestamp.ts";

/** The thing that a bundle should be about: its bytes, or else one digest of them. */
export interface Subject {
  content: Bytes | Digest;
  /** What a statement must call it. */
  name?: string;
}

/**
 * Section 4 of the Sigstore client specification, short of the caller's policy.
 * @param key the signer, for a bundle that has no certificate.
 */
export async function checkBundle(
  bundle: Bundle,
  subject: Subject,
  material: Material,
  key?: PublicKey,
): Promise<Signer> {
  const [leaf] = bundle.certificates as Partial<Bundle["certificates"]>;
  ensure(!leaf || !key, "the bundle was signed with a certificate, not with a key");
  key ??= leaf?.key;
  ensure(key, "the bundle was signed with a key, and none was given");

  await checkSubject(bundle, subject);
  await checkSignature(bundle, subject, key);
  const entries = await checkLogEntries(bundle, subject, material, leaf?.raw ?? key.spki);
  const times = await checkTimes(bundle, entries, material);
  const signedAt = new Date(Math.min(...times));
  if (!leaf) return { signedAt };
  const issuer = await checkCertificate(bundle.certificates, material.authorities, times);
  await checkCertificateTransparency(leaf, issuer, material.ctLogs);
  return { signedAt, ...readIdentity(leaf) };
}

async function checkSubject({ envelope, digestHint }: Bundle, subject: Subject): Promise<void> {
  const { content, name } = subject;
  if (envelope) {
    const listed = listAt(envelope.statement, "subject", Infinity)
      .filter((item) => !name || at(item, "name") === name);
    for (const hash of ["SHA-256", "SHA-512", "SHA-384"] as const) {
      const values = listed.map((item) => at(item, `digest.sha${hash.slice(4)}`)).filter(Boolean);
      const value = values.length > 0 && await digestOf(content, hash);
      if (value && values.includes(toHex(value))) return;
    }
  } else if (!digestHint || await hasDigest(content, digestHint)) return;
  throw new LadingError("EATTESTATIONSUBJECT", "it is about another artifact", {
    wanted: name,
    found: at(envelope?.statement, "subject.0.name"),
  });
}

async function checkSignature(bundle: Bundle, subject: Subject, key: PublicKey): Promise<void> {
  const { envelope, signature, digestHint } = bundle;
  const message = envelope?.message ?? subject.content;
  const hash = digestHint?.hash ?? kindOf(key.spki).hash;
  const isGenuine = "hash" in message
    ? message.hash === hash && verifyPrehashed(key.spki, signature, message.value)
    : await key.verify(signature, message, hash);
  ensure(isGenuine, "the signature is wrong");
}

/** Every entry must be in a trusted log, and be about this signature, signer and content. */
async function checkLogEntries(
  { logEntries, needsProof, envelope, signature }: Bundle,
  subject: Subject,
  { logs }: Material,
  signer: Bytes,
): Promise<LogEntry[]> {
  ensure(logEntries.length > 0, "the bundle is in no transparency log");
  const entries: LogEntry[] = [];
  for (const unchecked of logEntries) {
    const entry = await checkLogEntry(unchecked, logs, needsProof);
    const logged = readLoggedBody(entry.body, unchecked);
    const content = logged.isOfPayload ? envelope?.payload : envelope?.message ?? subject.content;
    ensure(
      equalBytes(logged.signature, signature) && logged.signer &&
        equalBytes(logged.signer, signer) &&
        content && await hasDigest(content, logged.digest),
      "the log entry is about something else",
    );
    entries.push(entry);
  }
  return entries;
}

/** The times that a log or an authority has signed. The clock plays no part. */
async function checkTimes(
  bundle: Bundle,
  entries: LogEntry[],
  material: Material,
): Promise<number[]> {
  const times = entries.flatMap(({ time }) => time ?? []);
  for (const response of bundle.timestamps) {
    times.push(await checkTimestamp(response, bundle.signature, material.timestampers));
  }
  ensure(times.length > 0, "nothing vouches for the time of signing");
  ensure(
    entries.every(({ log, time }) => (time ? [time] : times).every((time) => covers(log, time))),
    "the log's key was not valid at signing time",
  );
  return times;
}

async function digestOf(content: Subject["content"], hash: HashName): Promise<Bytes | false> {
  return "hash" in content ? content.hash === hash && content.value : await digest(hash, content);
}

async function hasDigest(content: Subject["content"], { hash, value }: Digest): Promise<boolean> {
  const found = await digestOf(content, hash);
  return found && equalBytes(found, value);
}
