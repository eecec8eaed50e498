import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { LACKING, SETTINGS } from "./npm-settings.ts";
import type { NpmrcOptions } from "./options.ts";
import { type Reader, text } from "./readers.ts";
import { CREDENTIAL_FIELDS, type Setting, type Settings } from "./settings.ts";

const KEY_FIELD = /^trusted-signature-keys\.(.+)\.(keytype|scheme|key|expires)$/;

/** The names of the settings that need no host or scope. */
export function knownSettings(): string[] {
  return [...new Set(SETTINGS.map(([name]) => name))];
}

export function toOptions(settings: Settings): NpmrcOptions {
  const options: Record<string, unknown> = {};
  const unsupported: string[] = [];
  for (const [name, read, option = camelCase(name)] of SETTINGS) {
    const value = readSetting(settings, name, read);
    if (value === undefined) continue;
    if (option === LACKING) {
      unsupported.push(
        `The setting ${quote(name)} in ${settings.get(name)!.origin} has no effect: ` +
          `lading has no ${value}`,
      );
    } else if (option === "omit" || option === "include") {
      options[option] = [...new Set([options[option] ?? [], value].flat())];
    } else options[option] = value;
  }
  for (const name of settings.keys()) {
    const field = name.slice(name.lastIndexOf(":") + 1);
    const isCredential = name.startsWith("//") && CREDENTIAL_FIELDS.includes(field);
    if (!isCredential && !/^@.+:registry$/.test(name)) continue;
    const value = readSetting(settings, name, text);
    if (value !== undefined) options[name] = value;
  }

  const result = options as NpmrcOptions;
  const included = new Set([...result.include ?? [], "prod"]);
  result.omit &&= result.omit.filter((kind) => !included.has(kind));
  // As in npm, a date overrules an age in the same place.
  if (result.before) delete result.minimumReleaseAge;
  if (unsupported.length > 0) result.unsupportedSettings = unsupported;
  const keys = trustedKeys(settings);
  if (keys.length > 0) result.keys = keys;
  return result;
}

function camelCase(name: string): string {
  return name.replace(/-./g, (pair) => pair[1].toUpperCase());
}

function readSetting(settings: Settings, name: string, read: Reader): unknown {
  const setting = settings.get(name);
  if (!setting) return undefined;
  // Here alone, nothing is a value: the version is saved as it is.
  if (name === "save-prefix" && setting.values.at(-1) === "") return "";
  const value = lastValue(setting);
  if (!value) return undefined;
  // Which code page it was saved in cannot be told.
  if (value.includes("\ufffd")) refuse(name, setting, "saved as UTF-8");
  return read({ value, values: setting.values, refuse: (form) => refuse(name, setting, form) });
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
