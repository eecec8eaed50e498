import {
  type Bytes,
  digestText,
  fromBase64,
  fromHex,
  type HashName,
  toBase64,
  toUtf8,
} from "../../base/bytes.ts";
import { isObject, own } from "../../base/json.ts";
import { fromPem } from "../ecdsa.ts";
import {
  at,
  ensure,
  integerAt,
  listAt,
  membersAt,
  parseJson,
  textAt,
  timeAt,
} from "../encoding/fields.ts";
import { publicKey } from "../encoding/public-key.ts";

/** Who may sign a kind of metadata. */
export interface Role {
  threshold: number;
  /** Each key's SubjectPublicKeyInfo in base64, by its id. */
  keys: Record<string, string>;
}

/** What matters of a `root.json`, as plain JSON: the form in which it is pinned. */
export interface Root extends Record<"root" | "timestamp" | "snapshot" | "targets", Role> {
  version: number;
  expires: number;
  /** Whether file names begin with a version or a hash. */
  isConsistent: boolean;
}

/** Metadata that enough of its role's keys have signed. It may have expired. */
export interface Metadata {
  signed: unknown;
  version: number;
  expires: number;
}

/** By scheme: the start of a SubjectPublicKeyInfo, for a key that is given as bare hex. */
const SPKI_PREFIXES: Record<string, string> = {
  "ecdsa-sha2-nistp256": "3059301306072a8648ce3d020106082a8648ce3d030107034200",
  "ed25519": "302a300506032b6570032100",
};
const MAX_DEPTH = 32;

export function compactRoot(signed: unknown): Root {
  const [root, timestamp, snapshot, targets] = ["root", "timestamp", "snapshot", "targets"]
    .map((name) => readRole(at(signed, `roles.${name}`), signed));
  const isConsistent = at(signed, "consistent_snapshot") === true;
  const version = integerAt(signed, "version");
  const expires = timeAt(signed, "expires");
  return { version, expires, isConsistent, root, timestamp, snapshot, targets };
}

/** A key of a scheme that cannot be checked is left out, and so never counts. */
export function readRole(role: unknown, keyHolder: unknown): Role {
  const threshold = integerAt(role, "threshold");
  ensure(threshold > 0, "a role needs no signature");
  const keyids = listAt(role, "keyids");
  const keys = [...membersAt(keyHolder, "keys")].flatMap(([keyid, key]) => {
    const prefix = keyids.includes(keyid) && own(SPKI_PREFIXES, textAt(key, "scheme"));
    if (!prefix) return [];
    const text = textAt(key, "keyval.public");
    const spki = fromHex(prefix + text) ?? fromPem(text);
    return spki ? [[keyid, toBase64(spki)]] : [];
  });
  return { threshold, keys: Object.fromEntries(keys) };
}

export async function verifyMetadata(file: Bytes, type: string, role: Role): Promise<Metadata> {
  const json = parseJson(file, type);
  const signed = at(json, "signed");
  ensure(
    at(signed, "_type") === type && /^1\.\d/.test(textAt(signed, "spec_version")),
    `${type} is of another type or version`,
  );
  const message = toUtf8(canonicalJson(signed));
  // Keys are counted, not their ids: one key may be listed under several.
  const signers = new Set<string>();
  for (const entry of listAt(json, "signatures")) {
    const key = own(role.keys, textAt(entry, "keyid"));
    const signature = fromHex(textAt(entry, "sig"));
    if (key && signature && await publicKey(fromBase64(key)!).verify(signature, message)) {
      signers.add(key);
    }
  }
  ensure(signers.size >= role.threshold, `${type} has too few good signatures`);
  return { signed, version: integerAt(signed, "version"), expires: timeAt(signed, "expires") };
}

/** Holds a file to whatever length and hashes its parent lists for it. */
export async function checkListing(file: Bytes, listing: unknown, name: string): Promise<void> {
  ensure((at(listing, "length") ?? file.length) === file.length, `${name} has the wrong length`);
  for (const [algorithm, wanted] of membersAt(listing, "hashes")) {
    ensure(
      /^sha(256|384|512)$/.test(algorithm) &&
        await digestText(`SHA-${algorithm.slice(3)}` as HashName, file) === wanted,
      `${name} has the wrong hash`,
    );
  }
}

/** OLPC's canonical JSON: sorted keys, and no escape but for quotes and backslashes. */
function canonicalJson(value: unknown, depth = 0): string {
  ensure(depth < MAX_DEPTH, "metadata nests too deeply");
  const inner = (item: unknown): string => canonicalJson(item, depth + 1);
  if (typeof value === "string") return `"${value.replace(/["\\]/g, "\\$&")}"`;
  if (Array.isArray(value)) return `[${value.map(inner)}]`;
  if (!isObject(value)) return String(value);
  return `{${Object.keys(value).sort().map((key) => `${inner(key)}:${inner(value[key])}`)}}`;
}
