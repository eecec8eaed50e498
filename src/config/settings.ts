import { parseIni } from "./ini.ts";

/** What one place says about one key. */
export interface Setting {
  /** More than one for a list. */
  values: string[];
  /** For messages: "line 3 of /app/.npmrc". */
  origin: string;
}

/** Settings under npm's own names. In a section, the name is `section.key`. */
export type Settings = Map<string, Setting>;

/** Looks up an environment variable. */
type Lookup = (name: string) => string | undefined;

export const CREDENTIAL_FIELDS = [
  "_authToken",
  "_auth",
  "username",
  "_password",
  "certfile",
  "keyfile",
];

/** The settings of an npmrc file. `name` is what messages call it. */
export function settingsOfFile(file: string | Uint8Array, name: string, env: Lookup): Settings {
  const settings: Settings = new Map();
  const lists = new Set<string>();
  for (const { section, key, value, line } of parseIni(file)) {
    const bare = expand(key.replace(/\[\]$/, ""), env);
    const full = section ? `${section}.${bare}` : bare;
    if (key.endsWith("[]")) lists.add(full);
    const values = lists.has(full) && settings.get(full)?.values || [];
    values.push(expand(value, env).trim());
    settings.set(full, { values, origin: `line ${line} of ${name}` });
  }
  return bindCredentials(settings);
}

/** The settings among environment variables: `npm_config_strict_ssl` is `strict-ssl`. */
export function settingsOfEnvironment(names: string[], env: Lookup): Settings {
  const settings: Settings = new Map();
  for (const name of names) {
    const value = /^npm_config_/i.test(name) && env(name);
    if (!value) continue;
    const rest = name.slice("npm_config_".length);
    const key = rest.startsWith("//")
      ? rest
      : rest.toLowerCase().replace(/(?!^)_/g, "-").replace("_authtoken", "_authToken");
    // npm puts an empty line between the items of a list.
    const values = expand(value, env).trim().split("\n\n");
    settings.set(key, { values, origin: `the environment variable ${name}` });
  }
  return bindCredentials(settings);
}

/** `${NAME}` stays as it is when unset, `${NAME?}` becomes empty, and a backslash protects both. */
function expand(text: string, env: Lookup): string {
  return text.replace(
    /\\+(?:\$\{[^${}?]+\??\})?|\$\{[^${}?]+\??\}/g,
    (match) => {
      const start = match.indexOf("$");
      if (start < 0) return match;
      const reference = match.slice(start);
      const optional = reference.endsWith("?}");
      const value = start % 2 ? reference : env(reference.slice(2, optional ? -2 : -1));
      return "\\".repeat(start >> 1) + (value ?? (optional ? "" : reference));
    },
  );
}

/**
 * Ties a credential that names no host to the registry that is named beside it, or drops it.
 * Otherwise a project's npmrc could name a registry of its own and be sent the user's token.
 */
function bindCredentials(settings: Settings): Settings {
  const registry = settings.get("registry")?.values.at(-1) ?? "";
  const url = URL.canParse(registry) ? new URL(registry) : undefined;
  for (const field of CREDENTIAL_FIELDS) {
    const setting = settings.get(field);
    settings.delete(field);
    if (!setting || !url?.host) continue;
    const key = `//${url.host}${url.pathname.replace(/\/?$/, "/")}:${field}`;
    if (!settings.has(key)) settings.set(key, setting);
  }
  return settings;
}
