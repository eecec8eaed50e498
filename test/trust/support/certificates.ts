// A certificate authority, a transparency log for its certificates, and a timestamp authority.
import {
  bigEndian,
  createKey,
  der,
  integer,
  join,
  octets,
  oid,
  sequence,
  set,
  sha256,
  time,
  TRUE,
} from "./der.ts";

export const SIGNED_AT = Date.parse("2024-06-01T12:00:00Z");
export const MINUTE = 60_000;
export const YEAR = 365 * 24 * 60 * MINUTE;
export const CODE_SIGNING = "1.3.6.1.5.5.7.3.3";
export const TIMESTAMPING = "1.3.6.1.5.5.7.3.8";
const SHA256 = sequence(oid("2.16.840.1.101.3.4.2.1"));
const SERIAL = integer(7);

export function extension(id, value, isCritical = false) {
  return sequence(oid(id), isCritical && TRUE, octets(value));
}

const keyUsage = (bits) => extension("2.5.29.15", der(0x03, [0, bits]), true);
const limitedTo = (purpose) => purpose && extension("2.5.29.37", sequence(oid(purpose)));
const nameOf = (text) => sequence(text && set(sequence(oid("2.5.4.3"), der(0x0c, text))));

/** `more(body)` gives one last extension, from the body as it is without it. */
function certify({ subject, key, issuer = { subject, key }, from, until, extensions, more }) {
  const bodyWith = (last) =>
    sequence(
      der(0xa0, integer(2)),
      SERIAL,
      issuer.key.algorithm,
      issuer.subject,
      sequence(time(from ?? SIGNED_AT - YEAR), time(until ?? SIGNED_AT + YEAR)),
      subject,
      key.spki,
      der(0xa3, sequence(...extensions, last)),
    );
  const body = bodyWith(more?.(bodyWith()));
  const raw = sequence(body, issuer.key.algorithm, der(0x03, [0], issuer.key.sign(body)));
  return { raw, subject, key, issuer };
}

/** With no `issuer` it is a root. */
export function createAuthority(name, { isCa = true, depth, usage = 0x06, ...settings } = {}) {
  const constraints = sequence(isCa && TRUE, depth !== undefined && integer(depth));
  return certify({
    subject: nameOf(name),
    key: createKey("P-384"),
    extensions: [
      extension("2.5.29.19", constraints, true),
      keyUsage(usage),
      limitedTo(settings.purpose),
    ],
    ...settings,
  });
}

/** A signer's certificate as Fulcio makes them. `fields` are its extensions, by their number. */
export function createLeaf(
  { identity, fields, ctLog, usage = 0x80, purpose = CODE_SIGNING, extra = [], ...settings },
) {
  const names = [identity].flat().map((name) => der(name.includes("://") ? 0x86 : 0x81, name));
  const fulcio = Object.entries(fields).map(([number, text]) =>
    text && extension(`1.3.6.1.4.1.57264.1.${number}`, number < 8 ? text : der(0x0c, text))
  );
  return certify({
    subject: nameOf(),
    key: createKey(),
    from: SIGNED_AT - MINUTE,
    until: SIGNED_AT + 9 * MINUTE,
    extensions: [
      keyUsage(usage),
      limitedTo(purpose),
      extension("2.5.29.17", sequence(...names), true),
      ...fulcio,
      ...extra,
    ],
    more: (body) => ctLog && promiseToPublish(ctLog, settings.issuer, body),
    ...settings,
  });
}

function promiseToPublish(log, issuer, body) {
  const sized = (bytes, width = 2) => join(bigEndian(bytes.length, width), bytes);
  const when = bigEndian(SIGNED_AT, 8);
  const signature = log.sign(join([0, 0], when, [0, 1], issuer.key.id, sized(body, 3), [0, 0]));
  const timestamp = join([0], log.id, when, [0, 0, 4, 3], sized(signature));
  return extension("1.3.6.1.4.1.11129.2.4.2", octets(sized(sized(timestamp))));
}

export function createTimestamper({ purpose = TIMESTAMPING, ...settings } = {}) {
  return certify({
    subject: nameOf("timestamper"),
    key: createKey(),
    issuer: createAuthority("timestamp root"),
    extensions: [keyUsage(0x80), limitedTo(purpose)],
    ...settings,
  });
}

/** An RFC 3161 response. `signedTime` is what the authority really signed. */
export function stamp(timestamper, data, { at = SIGNED_AT, signedTime = at, status = 0 } = {}) {
  const infoType = oid("1.2.840.113549.1.9.16.1.4");
  const imprint = sequence(SHA256, octets(sha256(data)));
  const infoAt = (when) =>
    sequence(integer(1), oid("1.2.3"), imprint, integer(1), time(when, "generalized"));
  const attributes = [
    sequence(oid("1.2.840.113549.1.9.3"), set(infoType)),
    sequence(oid("1.2.840.113549.1.9.4"), set(octets(sha256(infoAt(signedTime))))),
  ];
  const signer = sequence(
    integer(1),
    sequence(timestamper.issuer.subject, SERIAL),
    SHA256,
    der(0xa0, ...attributes),
    timestamper.key.algorithm,
    octets(timestamper.key.sign(set(...attributes))),
  );
  const content = sequence(infoType, der(0xa0, octets(infoAt(at))));
  const signedData = sequence(integer(3), set(SHA256), content, set(signer));
  const token = sequence(oid("1.2.840.113549.1.7.2"), der(0xa0, signedData));
  return sequence(sequence(integer(status)), token);
}
