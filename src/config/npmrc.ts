import { invalidOption, LadingError } from "../base/errors.ts";
import { own } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import type { NpmrcOptions } from "./options.ts";
import { CREDENTIAL_FIELDS, type Setting, type Settings, settingsOfFile } from "./settings.ts";

export type { NpmrcOptions };

/** Converts a setting's last value, or all of them. `fail` takes what was expected. */
type Reader = (value: string, fail: (expected: string) => never, values: string[]) => unknown;

const text: Reader = (value) => value;
const textOrOff: Reader = (value) => value === "false" ? undefined : value;
const flag: Reader = (value, fail) =>
  /^(true|1)$/i.test(value) || (/^(false|0)$/i.test(value) ? false : fail("true or false"));
const times = (factor: number): Reader => (value, fail) =>
  +value >= 0 ? +value * factor : fail("a number, 0 or more");
const allowance: Reader = (value, fail) =>
  /^(all|root|none)$/.test(value) ? value : fail("all, root or none");
const pem: Reader = (_value, _fail, values) => values.join("\n").replaceAll("\\n", "\n");
const kinds: Reader = (_value, fail, values) =>
  values.join().match(/[^\s,]+/g)?.map((kind) =>
    /^(prod|dev|optional|peer)$/.test(kind) ? kind : fail("dev, optional or peer")
  );
const umask: Reader = (value, fail) => {
  const mask = Number(value.replace(/^0(?=\d)/, "0o"));
  return mask === (mask & 0o777) ? mask : fail("an octal number, such as 022");
};

/** npm's name, its reader, and our name where that is not npm's in camel case. Later rows win. */
const KNOWN: [name: string, read: Reader, option?: string][] = [
  ["registry", text],
  ["cache", text],
  ["offline", flag],
  ["prefer-offline", flag],
  ["prefer-online", flag],
  ["before", text],
  ["minimum-release-age", times(1)],
  ["min-release-age", times(24 * 60), "minimumReleaseAge"],
  ["tag", text, "defaultTag"],
  ["replace-registry-host", text],
  ["fetch-timeout", times(1), "timeout"],
  ["fetch-retries", times(1)],
  ["fetch-retry-factor", times(1)],
  ["fetch-retry-mintimeout", times(1)],
  ["fetch-retry-maxtimeout", times(1)],
  ["maxsockets", times(1), "maxSockets"],
  ["proxy", textOrOff],
  ["https-proxy", textOrOff, "proxy"],
  ["noproxy", (_value, _fail, values) => values.join(), "noProxy"],
  ["ca", pem],
  ["cafile", text],
  ["cert", pem],
  ["key", pem],
  ["strict-ssl", flag, "strictSSL"],
  ["local-address", text],
  ["umask", umask],
  ["omit", kinds],
  ["include", kinds],
  ["legacy-peer-deps", flag],
  ["save-exact", flag],
  ["ignore-scripts", (...args) => flag(...args) || undefined],
  ["allow-git", allowance],
  ["allow-remote", allowance],
  ["allow-file", allowance],
  ["allow-directory", allowance],
  ["allow-registry", allowance],
];

const KEY_FIELD = /^trusted-signature-keys\.(.+)\.(keytype|scheme|key|expires)$/;

/**
 * Turns the text of an `.npmrc` into options. Settings that mean nothing here are left out, and so
 * is a credential that names no host, unless the text names a `registry` to tie it to.
 *
 * @param env the values for `${NAME}`. The real environment is not read.
 * @example
 * ```ts
 * import { parseNpmrc } from "lading";
 *
 * const options = parseNpmrc("//registry.example/:_authToken=${TOKEN}", { TOKEN: "secret" });
 * ```
 * @throws {LadingError} `EINVALIDOPTION`, with the line, for a value that makes no sense.
 */
export function parseNpmrc(
  text: string | Uint8Array,
  env?: Record<string, string | undefined>,
): NpmrcOptions {
  if (typeof text !== "string" && !(text instanceof Uint8Array)) {
    throw invalidOption("npmrc", "the text or the bytes of a file");
  }
  return toOptions(settingsOfFile(text, "the npmrc", (name) => own(env, name)));
}

/** The names of the settings that need no host or scope. */
export function knownSettings(): string[] {
  return KNOWN.map(([name]) => name);
}

export function toOptions(settings: Settings): NpmrcOptions {
  const options: Record<string, unknown> = {};
  function take(name: string, read: Reader, option: string): void {
    const setting = settings.get(name);
    const value = setting && lastValue(setting);
    // Which code page it was saved in cannot be told.
    if (value?.includes("\ufffd") && setting) refuse(name, setting, "saved as UTF-8");
    const result = value && read(value, (form) => refuse(name, setting, form), setting.values);
    if (value && result !== undefined) options[option] = result;
  }
  for (const [name, read, option] of KNOWN) {
    take(name, read, option ?? name.replace(/-./g, (pair) => pair[1].toUpperCase()));
  }
  for (const name of settings.keys()) {
    const field = name.slice(name.lastIndexOf(":") + 1);
    const isCredential = name.startsWith("//") && CREDENTIAL_FIELDS.includes(field);
    if (isCredential || /^@.+:registry$/.test(name)) take(name, text, name);
  }
  const { include = [], ...result } = options as NpmrcOptions & { include?: string[] };
  const included = new Set([...include, "prod"]);
  result.omit &&= result.omit.filter((kind) => !included.has(kind));
  const keys = trustedKeys(settings);
  return keys.length > 0 ? { ...result, keys } : result;
}

/** An empty value, `null` and `undefined` unset what an earlier file set. */
function lastValue({ values }: Setting): string | undefined {
  return values.at(-1)?.replace(/^(null|undefined)$/, "") || undefined;
}

function trustedKeys(settings: Settings): NonNullable<NpmrcOptions["keys"]> {
  const keys = new Map<string, { keyid: string; key: string }>();
  for (const [name, setting] of settings) {
    const [, keyid, field] = KEY_FIELD.exec(name) ?? [];
    const value = lastValue(setting);
    if (!keyid || !value) continue;
    const key = settings.get(`trusted-signature-keys.${keyid}.key`);
    if (!key || !lastValue(key)) refuse(field, setting, "in a section that also has a key");
    keys.set(keyid, { keyid, key: "", ...keys.get(keyid), [field]: value });
  }
  return [...keys.values()];
}

function refuse(name: string, { origin }: Setting, expected: string): never {
  const message = `The setting ${quote(name)} in ${origin} must be ${expected}`;
  throw new LadingError("EINVALIDOPTION", message, { option: name });
}
