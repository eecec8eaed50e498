import { invalidOption } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { CALLBACK, checkRule, PATH_OR_STORAGE, type Rule } from "../base/rules.ts";
import { attestationMode, BUILD_FIELDS, type RegistryKey, type TrustOptions } from "./options.ts";

const PARSED_JSON: Rule = ["parsed JSON", isObject];

const RULES: Record<string, Rule> = {
  keys: [
    "a list of { keyid, key, expires? }",
    (value) => isListOf(isObject(value) ? value.keys : value, isRegistryKey),
  ],
  onUntrustedKey: CALLBACK,
  provenance: [
    "{ repository?, workflow?, ref?, issuer?, noDowngrade?: boolean | { except } }, with no empty text",
    (value) => isObject(value) && Object.entries(value).every(isPolicyField),
  ],
  trustedRoot: PARSED_JSON,
  tufRoot: PARSED_JSON,
  tufCache: PATH_OR_STORAGE,
  tufMirror: [
    "a URL or false",
    (value) => value === false || isText(value) && /^https?:\/\/./.test(value),
  ],
};

/**
 * Checks the options that bring keys, roots or a policy.
 * @throws {LadingError} `EINVALIDOPTION`
 */
export function checkTrustOptions(options: TrustOptions): void {
  for (const [name, value] of Object.entries(options)) {
    const kind = name.endsWith(":_keys") ? "keys" : name;
    if (Object.hasOwn(RULES, kind)) checkRule(name, value, RULES[kind]);
  }
  if (options.verifyAttestations === false && attestationMode(options)) {
    throw invalidOption("verifyAttestations", "left on for a provenance policy to be checked");
  }
}

export function isRegistryKey(value: unknown): value is RegistryKey {
  const { keyid, key, pemkey, expires }: JsonObject = isObject(value) ? value : {};
  return isText(keyid) && isText(key ?? pemkey) &&
    (!expires || isText(expires) && !isNaN(Date.parse(expires)));
}

function isPolicyField([field, value]: [string, unknown]): boolean {
  if (BUILD_FIELDS.some((known) => known === field)) return value === undefined || isText(value);
  return field === "noDowngrade" &&
    (isObject(value) ? isListOf(value.except, isText) : typeof (value ?? false) === "boolean");
}

function isListOf(value: unknown, isItem: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(isItem);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value.trim() !== "";
}
