// Whoever can edit the trust file can make any package pass, so each change to it is a notice.
import { messageOf } from "../base/errors.ts";
import { own } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { BUILD_FIELDS, type Pin, type RegistryKey, TRUST_FILE } from "../trust/options.ts";
import { describeSigner } from "../trust/pins.ts";
import { parseTrustFile, type TrustFile } from "../trust/trust-file.ts";
import { notice } from "./notices.ts";
import type { NamedNotice } from "./review.ts";

/** Either file may be absent. */
export function compareTrustFiles(before?: Uint8Array, after?: Uint8Array): NamedNotice[] {
  const later = parse(after);
  let earlier: TrustFile;
  try {
    earlier = parse(before);
  } catch (error) {
    return [changed(TRUST_FILE, `replaces one that cannot be read: ${messageOf(error)}`)];
  }
  return [...keyChanges(earlier.keys, later.keys), ...pinChanges(earlier.packages, later.packages)];
}

function parse(bytes: Uint8Array | undefined): TrustFile {
  return bytes ? parseTrustFile(bytes) : { keys: [], packages: {} };
}

function changed(name: string, text: string): NamedNotice {
  return { ...notice("TRUSTCHANGED", `${TRUST_FILE} ${text}`), name };
}

function* keyChanges(before: RegistryKey[], after: RegistryKey[]): Generator<NamedNotice> {
  // A file may list one keyid twice, with different keys.
  const termsOf = (keys: RegistryKey[], id: string): string =>
    JSON.stringify(keys.filter(({ keyid }) => keyid === id).map((it) => [it.key, it.expires]));
  const [had, has] = [before, after].map((keys) => new Set(keys.map(({ keyid }) => keyid)));
  for (const id of new Set([...has, ...had])) {
    if (!had.has(id)) yield changed(TRUST_FILE, `trusts a new key, ${quote(id)}`);
    else if (!has.has(id)) yield changed(TRUST_FILE, `no longer trusts the key ${quote(id)}`);
    else if (termsOf(before, id) !== termsOf(after, id)) {
      yield changed(TRUST_FILE, `changes the key ${quote(id)}, or when it expires`);
    }
  }
}

function* pinChanges(
  before: Record<string, Pin>,
  after: Record<string, Pin>,
): Generator<NamedNotice> {
  for (const name of Object.keys({ ...before, ...after }).sort()) {
    const [was, is] = [own(before, name), own(after, name)];
    if (!is) yield changed(name, `no longer pins ${name} to ${describePin(was!)}`);
    else if (!was) yield changed(name, `pins ${name} to ${describePin(is)}`);
    else if (BUILD_FIELDS.some((field) => was[field] !== is[field])) {
      yield changed(name, `pins ${name} to ${describePin(is)}, in place of ${describePin(was)}`);
    }
  }
}

function describePin(pin: Pin): string {
  return describeSigner(pin) + (pin.ref ? `, at ${pin.ref}` : "");
}
