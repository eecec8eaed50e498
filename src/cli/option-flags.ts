// Any option can be a flag. The command line has only text, so each needs its kind back.
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { CALLBACK } from "../base/rules.ts";
import { decodeText } from "../base/text.ts";
import { NETWORK_RULES } from "../http/options.ts";
import { OPTION_RULES } from "../package/check-options.ts";
import { UsageError } from "./command.ts";
import { suggestion } from "./suggest.ts";

const ALIASES = new Map([
  ["tag", "defaultTag"],
  ["strictSsl", "strictSSL"],
  ["maxsockets", "maxSockets"],
  ["noproxy", "noProxy"],
  ["fetchTimeout", "timeout"],
]);

const SWITCH =
  /^(offline|prefer(Off|On)line|full(Metadata|ReadJson)|overwrite|strictSS?[Ll]|(ignore|foreground)Scripts|includeStaged|provenance\.noDowngrade|retry\.randomize)$/;
const MODE_OR_SWITCH = /^verify(Signatures|Attestations)$/;
const TEXT_OR_OFF = /^(cache|npmrc|proxy|httpsProxy|tufMirror|retry)$/;
const NUMBER = /^(timeout|maxSockets|minimumReleaseAge|fetchRetr.*|retry(\..*)?|limits\..*)$/;
const OCTAL = /^(umask|fmode|dmode)$/;
const JSON_VALUE = /^(keys|trustedRoot|tufRoot|provenance|limits|headers|workspaces)$|:_keys$/;

/** `dry-run` is `dryRun`. A scope, a host and the name of a header stay as they are. */
export function toCamelCase(name: string): string {
  if (/^(@|\/\/|headers\.)/.test(name)) return name;
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function toKebabCase(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => `-${letters.toLowerCase()}`);
}

/** The options that can be flags, by the names that they have as such. */
function optionNames(): string[] {
  const trust = "keys trustedRoot tufCache tufMirror tufRoot provenance provenance.repository " +
    "provenance.workflow provenance.ref provenance.issuer provenance.noDowngrade";
  const checked = Object.entries({ ...OPTION_RULES, ...NETWORK_RULES })
    .filter(([, rule]) => rule !== CALLBACK).map(([name]) => name);
  return [
    ...checked,
    ...trust.split(" "),
    ...ALIASES.keys(),
    "before",
    "minReleaseAge",
    "minReleaseAgeExclude",
  ];
}

export function isOption(name: string): boolean {
  return /^@|^\/\//.test(name) || optionNames().includes(name.split(".")[0]);
}

/** The end of a message about an unknown flag: the nearest of a command's own, or of the options. */
export function suggestFlag(typed: string, own: string[]): string {
  return suggestion(toKebabCase(typed), [...own, ...optionNames()].map(toKebabCase), "--");
}

/** Whether the flag alone means `true`, so that the `next` word is not its value. */
export function needsNoValue(name: string, next = ""): boolean {
  const isMode = /^(true|false|auto|require)$/.test(next.trim());
  return SWITCH.test(name) || MODE_OR_SWITCH.test(name) && !isMode;
}

/** Sets `name`, or for `limits.entries` and the like, a field of it. */
export function setOption(
  options: Record<string, unknown>,
  name: string,
  given: string | boolean,
  flag: string,
): void {
  if (name === "minReleaseAge") {
    options.minimumReleaseAge = toNumber(`${given}`, flag) * 24 * 60;
    return;
  }
  if (/^min(imum)?ReleaseAgeExclude$/.test(name)) {
    const earlier = (options.minimumReleaseAgeExclude ?? []) as string[];
    options.minimumReleaseAgeExclude = [...earlier, ...`${given}`.split(",")];
    return;
  }
  name = ALIASES.get(name) ?? name;
  const value = convert(name, given, flag);
  const [, group, field] = /^(limits|provenance|retry|headers)\.(.+)$/.exec(name) ?? [];
  if (group) options[group] = { ...Object(options[group]), [field]: value };
  else if (name === "__proto__") throw new UsageError(`There is no flag ${flag}`);
  else options[name] = value;
}

function convert(name: string, given: string | boolean, flag: string): unknown {
  if (typeof given === "boolean") return given;
  const mayBeBoolean = needsNoValue(name) || TEXT_OR_OFF.test(name);
  if (mayBeBoolean && /^(true|false)$/.test(given)) return given === "true";
  if (NUMBER.test(name)) return toNumber(given, flag);
  if (OCTAL.test(name)) return toNumber(given.replace(/^(0o)?/, "0o"), flag);
  const text = given.replace(/^~(?=[/\\])/, homedir);
  if (name === "npmrc") return readText(text, flag);
  if (!JSON_VALUE.test(name)) return text;
  const json = /^[[{]/.test(text) ? text : readText(text, flag);
  try {
    return JSON.parse(json);
  } catch {
    throw new UsageError(`${flag} takes JSON, or the path of a file that holds it`);
  }
}

function toNumber(text: string, flag: string): number {
  if (text !== "" && Number(text) >= 0) return Number(text);
  throw new UsageError(`${flag} takes a number`);
}

function readText(path: string, flag: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch {
    throw new UsageError(`Cannot read the file that ${flag} names`);
  }
}
