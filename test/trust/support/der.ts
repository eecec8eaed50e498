// A DER writer that shares nothing with the reader under test.
import { Buffer } from "node:buffer";
import { createHash, generateKeyPairSync, sign } from "node:crypto";

export const join = (...parts) => Buffer.concat(parts.filter(Boolean).map((p) => Buffer.from(p)));
export const sha256 = (...parts) => createHash("sha256").update(join(...parts)).digest();
export const base64 = (data) => Buffer.from(data).toString("base64");

export function bigEndian(number, bytes) {
  return Buffer.from(number.toString(16).padStart(2 * bytes, "0"), "hex");
}

export function der(tag, ...parts) {
  const content = join(...parts);
  const { length } = content;
  const size = length < 128
    ? [length]
    : length < 256
    ? [0x81, length]
    : [0x82, length >> 8, length];
  return join([tag, ...size], content);
}

export const sequence = (...parts) => der(0x30, ...parts);
export const set = (...parts) => der(0x31, ...parts);
export const octets = (...parts) => der(0x04, ...parts);
export const integer = (small) => der(0x02, [small]);
export const TRUE = der(0x01, [0xff]);

export function oid(dotted) {
  const [first, second, ...rest] = dotted.split(".").map(Number);
  const digits = (arc, more = 0) =>
    arc < 128 ? [arc | more] : [...digits(arc >> 7, 0x80), arc & 0x7f | more];
  return der(0x06, [40 * first + second, ...rest].flatMap((arc) => digits(arc)));
}

export function time(milliseconds, form = "utc") {
  const text = new Date(milliseconds).toISOString().replace(/[-:T]|\.\d+/g, "");
  return form === "utc" ? der(0x17, text.slice(2)) : der(0x18, text);
}

export function pem(label, bytes) {
  const lines = base64(bytes).match(/.{1,64}/g).join("\n");
  return `-----BEGIN ${label}-----\n${lines}\n-----END ${label}-----\n`;
}

const KINDS = {
  "P-256": ["ec", { namedCurve: "P-256" }, "sha256", "1.2.840.10045.4.3.2"],
  "P-384": ["ec", { namedCurve: "P-384" }, "sha384", "1.2.840.10045.4.3.3"],
  "Ed25519": ["ed25519", {}, null, "1.3.101.112"],
  "RSA": ["rsa", { modulusLength: 2048 }, "sha256", "1.2.840.113549.1.1.11"],
};

export function createKey(kind = "P-256") {
  const [type, parameters, hash, algorithm] = KINDS[kind];
  const { publicKey, privateKey } = generateKeyPairSync(type, parameters);
  const spki = publicKey.export({ type: "spki", format: "der" });
  return {
    kind,
    spki,
    id: sha256(spki),
    pem: pem("PUBLIC KEY", spki),
    algorithm: sequence(oid(algorithm)),
    sign: (data) => sign(hash, Buffer.from(data), privateKey),
  };
}
