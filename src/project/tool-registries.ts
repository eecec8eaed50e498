// The registries and tokens that another package manager's settings name, as options.
import { toBase64, toUtf8 } from "../base/bytes.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { parseUrl } from "../base/url.ts";
import { absolutePath, hasHost, readEnv, readIfThere } from "../host/mod.ts";
import { defaultRegistry } from "../registry/address.ts";
import type { RegistryOptions } from "../registry/options.ts";
import type { LockedGraph } from "./lockfiles/locked-graph.ts";
import { parseToolSettings, type ToolSettings, type Warn } from "./tool-settings.ts";

/** What a file says of one registry. Each value may name environment variables. */
interface Server {
  /** The option that it sets, unless it has only credentials. */
  option?: string;
  url?: unknown;
  token?: unknown;
  /** `user:password`, plain or in base64. */
  login?: unknown;
}

type Format = LockedGraph["format"];
type Found = JsonObject & Pick<RegistryOptions, "registry">;

const USER_FILES: Partial<Record<Format, string>> = {
  "yarn-classic": "~/.yarnrc",
  "yarn-berry": "~/.yarnrc.yml",
  bun: "~/.bunfig.toml",
};

/**
 * The options of the user's file and, over those, of the project's. As in an npmrc, a token goes
 * only to the registry that is named beside it.
 * @param options say whether files of settings are read at all.
 */
export async function readToolRegistries(
  format: Format,
  settings: ToolSettings,
  options: RegistryOptions & { npmrc?: unknown },
  isOnDisk: boolean,
  warn: Warn,
): Promise<Found> {
  if ((options.npmrc ?? true) !== true || !isOnDisk || !hasHost()) {
    const unread = toOptions(format, settings, options.registry, () => undefined, () => {});
    const names = Object.keys(unread).filter((name) => !(name in options));
    const why = isOnDisk ? "npmrc is set" : "the project is not on a disk";
    const lost = `${settings.file} was passed over, as ${why}. Pass its registries and tokens`;
    if (names.length > 0) warn("SETTINGSSKIPPED", `${lost} as options`);
    return {};
  }
  const path = USER_FILES[format];
  const bytes = path && readIfThere(absolutePath(path));
  const ofUser = bytes
    ? toOptions(
      format,
      parseToolSettings(bytes, path, warn),
      await defaultRegistry(),
      readEnv,
      warn,
    )
    : {};
  const main = ofUser.registry ?? options.registry ?? await defaultRegistry();
  return { ...ofUser, ...toOptions(format, settings, main, readEnv, warn) };
}

/** @param fallback the registry of a token in a file that names none. */
function toOptions(
  format: Format,
  { file, content }: ToolSettings,
  fallback: string | undefined,
  lookUp: (name: string) => string | undefined,
  warn: Warn,
): Found {
  const found: Found = {};
  function read(value: unknown, what: string): string | undefined {
    if (value === undefined) return undefined;
    const text = typeof value === "string" ? expand(value, format, lookUp) : undefined;
    const fault = typeof value === "string" ? "names a variable that is not set" : "is no text";
    if (text === undefined) {
      warn("SETTINGSSKIPPED", `${what} in ${file} was passed over: it ${fault}`);
    }
    return text || undefined;
  }

  for (const server of serversOf(format, content)) {
    const { option } = server;
    const url = read(server.url, option ? `The setting for ${quote(option)}` : "A registry");
    if (url && option) found[option] = url;
    const home = server.url === undefined ? found.registry ?? fallback : url;
    const address = parseUrl(home?.replace(/^\/\//, "https://") ?? "");
    if (!address) continue;
    const prefix = `//${address.host}${address.pathname.replace(/\/?$/, "/")}`;
    const token = read(server.token, `The token for ${prefix}`);
    const login = read(server.login, `The login for ${prefix}`);
    if (token) found[`${prefix}:_authToken`] = token;
    if (login) found[`${prefix}:_auth`] = login.includes(":") ? toBase64(toUtf8(login)) : login;
  }
  return found;
}

/** `${NAME}`, `${NAME:-default}` and, for Bun, `$NAME`. Nothing where one has no value. */
function expand(
  text: string,
  format: Format,
  lookUp: (name: string) => string | undefined,
): string | undefined {
  let isComplete = true;
  const reference = /\$\{(\w+)(?:(:?)-([^${}]*))?\}|\$(\w+)/g;
  const expanded = text.replace(reference, (whole, name, colon, fallback, bare) => {
    if (bare && format !== "bun") return whole;
    const set = lookUp(name ?? bare);
    const value = colon ? set || fallback : set ?? fallback;
    isComplete &&= value !== undefined;
    return value;
  });
  return isComplete ? expanded : undefined;
}

function optionOf(scope: string): string {
  return `${scope.replace(/^@?/, "@")}:registry`;
}

/** The main registry comes first. */
function serversOf(format: Format, content: JsonObject): Server[] {
  if (format === "yarn-berry") return berryServers(content);
  if (format === "bun") return bunServers(asObject(content.install));
  if (format === "deno") return [];
  const inNpmsWords = Object.entries(content).flatMap(([key, value]): Server[] => {
    if (/^(?:@.+:)?registry$/.test(key)) return [{ option: key, url: value }];
    const [, url, field] = /^(\/\/.+):(_authToken|_auth)$/.exec(key) ?? [];
    return url ? [{ url, [field === "_auth" ? "login" : "token"]: value }] : [];
  });
  // pnpm has a URL for each scope, or the scopes of each URL.
  const listed = Object.entries(asObject(content.registries)).flatMap(([key, value]) => {
    const scopes = isObject(value) ? [value.scopes ?? []].flat() : [key];
    return scopes.map((scope) => ({
      option: scope === "default" || scope === "@" ? "registry" : optionOf(`${scope}`),
      url: isObject(value) ? key : value,
    }));
  });
  return [...inNpmsWords, ...listed];
}

function berryServers(content: JsonObject): Server[] {
  const read = (value: unknown): Server => {
    const { npmRegistryServer: url, npmAuthToken: token, npmAuthIdent: login } = asObject(value);
    return { url, token, login };
  };
  const entriesOf = (field: string): [string, unknown][] =>
    Object.entries(asObject(content[field]));
  return [
    { ...read(content), option: "registry" },
    ...entriesOf("npmRegistries").map(([url, value]) => ({ ...read(value), url })),
    ...entriesOf("npmScopes").map(([scope, value]) => ({
      ...read(value),
      option: optionOf(scope),
    })),
  ];
}

function bunServers({ registry, scopes }: JsonObject): Server[] {
  const read = (option: string, value: unknown): Server => {
    if (!isObject(value)) return { option, url: value };
    const { url, token, username, password } = value;
    return {
      option,
      url,
      token,
      login: username && password ? `${username}:${password}` : undefined,
    };
  };
  const scoped = Object.entries(asObject(scopes));
  return [
    read("registry", registry),
    ...scoped.map(([name, value]) => read(optionOf(name), value)),
  ];
}
