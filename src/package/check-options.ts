import { invalidOption, LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import {
  AMOUNT,
  CALLBACK,
  checkRule,
  FLAG,
  oneOf,
  PATH_OR_STORAGE,
  type Rule,
  SIGNAL,
  TEXT,
} from "../base/rules.ts";
import { type Verb, verbsTaking } from "../config/verb-options.ts";
import { pickNetworkOptions } from "../http/options.ts";
import { parseIntegrity } from "../base/integrity.ts";
import type { Options } from "./options.ts";

/** The options that bring keys, roots or a policy. They are judged once all layers are merged. */
export const TRUST_OPTION =
  /^(keys|\/\/.+:_keys|onUntrustedKey|provenance|trustedRoot|tuf(Cache|Mirror|Root))$/;

/** The date is judged when it is parsed. The others are simply not needed. */
const UNCHECKED = /^(before|Arborist|\/\/.+:(always-auth|email))$/;

const MODE: Rule = [
  "permission bits, such as 0o644",
  (value) => value === (Number(value) & 0o7777),
];
const TEXTS: Rule = ["a list of texts", (value) => Array.isArray(value) && value.every(TEXT[1])];
const ALLOWANCE = /* @__PURE__ */ oneOf("all", "root", "none");

export const OPTION_RULES: Record<string, Rule> = {
  ...same(TEXT, "registry scope replaceRegistryHost resolved where cafile defaultTag nodeVersion"),
  ...same(TEXT, "npmVersion avoid scriptShell prefix git npmBin globalIgnoreFile"),
  ...same(FLAG, "fullMetadata fullReadJson offline preferOffline preferOnline overwrite _isRoot"),
  ...same(FLAG, "ignoreScripts foregroundScripts silent includeStaged"),
  ...same(ALLOWANCE, "allowGit allowRemote allowFile allowDirectory allowRegistry"),
  ...same(MODE, "umask fmode dmode"),
  ...same(CALLBACK, "filter onProgress"),
  verifySignatures: oneOf(false, "auto", true, "require"),
  verifyAttestations: oneOf(false, true, "require"),
  importMethod: oneOf("copy", "hardlink"),
  signal: SIGNAL,
  limits: LIMITS,
  minimumReleaseAge: AMOUNT,
  cache: [
    "a path, a StorageBackend or false",
    (value) => value === false || PATH_OR_STORAGE[1](value),
  ],
  npmrc: ["true, false or the text of an npmrc", (value) => FLAG[1](value) || TEXT[1](value)],
  integrity: ["a hash, such as sha512-...", (value) => !value || !!parseIntegrity(`${value}`)],
  ...same(TEXTS, "minimumReleaseAgeExclude fromNpmrc unsupportedSettings"),
  workspaces: ["a list of folders", (value) => Array.isArray(value) && value.every(TEXT[1])],
  packumentCache: [
    "a Map",
    (value) => isObject(value) && [value.get, value.set].every(CALLBACK[1]),
  ],
};

function same(rule: Rule, names: string): Record<string, Rule> {
  return Object.fromEntries(names.split(" ").map((name) => [name, rule]));
}

/**
 * A caller's options without the unset ones, each known and of the right kind.
 * @param verb whose own options are allowed too; `"any"` for a client's defaults.
 * @throws {LadingError} `EINVALIDOPTION`
 */
export function checkOptions(given: unknown, verb?: Verb | "any"): Options {
  if (given === undefined || given === null) return {};
  if (!isObject(given)) throw invalidOption("argument", "an object");
  const network = pickNetworkOptions(given);
  const isForVerb = (name: string): boolean => {
    const verbs = verbsTaking(name);
    const isSetting = [given.fromNpmrc].flat().includes(name);
    return verb === "any" || isSetting ? verbs.length > 0 : verbs.includes(verb!);
  };
  const set = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
  for (const [name, value] of set) {
    if (Object.hasOwn(OPTION_RULES, name)) checkRule(name, value, OPTION_RULES[name]);
    else if (
      /^@.+:registry$|^\/\/.+:(_auth(Token)?|username|_password|(cert|key)(file)?)$/.test(name)
    ) {
      checkRule(name, value, TEXT);
    } else if (
      !Object.hasOwn(network, name) && !isForVerb(name) &&
      !TRUST_OPTION.test(name) && !UNCHECKED.test(name)
    ) throw unknownOption(name);
  }
  const options = Object.fromEntries(set) as Options;
  // npm's libraries pass an object whose text is the hash.
  if (options.integrity) options.integrity = `${options.integrity}`.trim();
  return options;
}

function unknownOption(option: string): LadingError {
  const verbs = verbsTaking(option);
  let reason = "is not one of lading's; check its spelling";
  if (verbs.length > 0) reason = `applies only to ${verbs.join(" and ")}`;
  if (/token|auth|otp|password/i.test(option)) {
    reason = "must name its host, as in //host/:_authToken";
  }
  return new LadingError("EINVALIDOPTION", `The option ${quote(option)} ${reason}`, { option });
}
