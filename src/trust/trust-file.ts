// `lading-trust.json`: whom a project trusts. It lies beside the lockfile, and is committed.
import { type ErrorCode, LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { quote } from "../base/printable.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import { isRegistryKey } from "./check-options.ts";
import { BUILD_FIELDS, type Pin, type RegistryKey, TRUST_FILE } from "./options.ts";

/** What a trust file holds. */
export interface TrustFile {
  keys: RegistryKey[];
  /** The signer that each package is pinned to, by its name. */
  packages: Record<string, Pin>;
}

const VERSION = 1;

/** @throws {LadingError} `EJSONPARSE`, `EINVALIDOPTION`, or `EUNSUPPORTED` for another version. */
export function parseTrustFile(bytes: Uint8Array, path = TRUST_FILE): TrustFile {
  const refusal = (fault: string, code: ErrorCode = "EINVALIDOPTION"): LadingError =>
    new LadingError(code, `${path} ${fault}`, { path });
  const document = parseJsonObject(bytes, path);
  checkNesting(document, path);
  const { version, keys = [], packages = {}, ...others } = document;
  if (typeof version !== "number") throw refusal(`needs "version": ${VERSION}`);
  if (version !== VERSION) {
    throw refusal(`is of version ${version}, not ${VERSION}. Update lading`, "EUNSUPPORTED");
  }
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw refusal(`has the unknown field ${quote(unknown)}`);
  if (!Array.isArray(keys) || !keys.every(isSavedKey)) {
    throw refusal('has "keys" that are not a list of { keyid, key, expires? }');
  }
  if (!isObject(packages)) throw refusal('has "packages" that are not an object');
  for (const [name, pin] of Object.entries(packages)) {
    if (isPackageName(name) && isPin(pin)) continue;
    throw refusal(
      `needs a package's name and { repository, issuer?, workflow? } at ${quote(name)}`,
    );
  }
  return { keys, packages: packages as TrustFile["packages"] };
}

export function optionsOfTrustFile(
  bytes: Uint8Array,
  path = TRUST_FILE,
): { keys: RegistryKey[]; pins: Record<string, Pin> } {
  const { keys, packages } = parseTrustFile(bytes, path);
  return { keys, pins: packages };
}

/** Sorted, so that the same trust is the same text, whoever saved it. */
export function formatTrustFile({ keys, packages }: TrustFile): string {
  const pins = Object.entries(packages).sort(([a], [b]) => a < b ? -1 : 1);
  const document = {
    version: VERSION,
    keys: keys.toSorted((a, b) => a.keyid < b.keyid ? -1 : 1),
    packages: pins.length > 0 ? Object.fromEntries(pins) : undefined,
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}

function isSavedKey(value: unknown): value is RegistryKey {
  return isRegistryKey(value) && typeof value.key === "string";
}

function isPin(value: unknown): value is Pin {
  return isObject(value) && "repository" in value &&
    Object.entries(value).every(([field, text]) =>
      BUILD_FIELDS.some((known) => known === field) && typeof text === "string" && text.trim()
    );
}
