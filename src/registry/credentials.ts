import { concat, fromBase64, toBase64, toUtf8 } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import { basicCredentials } from "../base/url.ts";
import { type HeaderMap, isCredential, mergeHeaders } from "../http/message.ts";
import type { RegistryOptions } from "./options.ts";

/** Who a request says it is. */
export interface Caller {
  headers: HeaderMap;
  /** A client certificate, where one is set for this URL alone. */
  certificate?: { cert: string; key: string };
  /** Every secret that is sent, as text; empty for an anonymous request. It partitions the cache. */
  identity: string;
}

/**
 * The credentials of the longest `//host/path` that a URL begins with. Where none matches, a
 * registry's own serve the rest of its origin, as GitLab needs. Nothing goes to another host.
 */
export function callerFor(url: URL, options: RegistryOptions, registry: URL = url): Caller {
  const headers = mergeHeaders(options.headers);
  const isHome = url.origin === registry.origin;
  for (const name of headers.keys()) {
    if (!isHome && isCredential(name)) headers.delete(name);
  }
  const fallback = isHome && url !== registry ? registry : undefined;
  const authorization = headers.get("authorization") ?? authorizationFor(url, options) ??
    (fallback && authorizationFor(fallback, options));
  if (authorization) headers.set("authorization", authorization);
  const certificate = certificateFor(url, options) ??
    (fallback && certificateFor(fallback, options));
  // The query of a signed link is a credential too.
  const secrets = [...headers].filter(([name]) => isCredential(name)).sort().flat();
  const identity = [...secrets, certificate?.cert ?? options.cert, url.search].filter(Boolean);
  return {
    headers,
    certificate,
    identity: identity.length ? [url.host, ...identity].join("\n") : "",
  };
}

function authorizationFor(url: URL, options: RegistryOptions): string | undefined {
  if (url.username || url.password) return basicCredentials(url);
  for (const prefix of prefixesOf(url, options)) {
    const [token, basic, user, password] =
      (["_authToken", "_auth", "username", "_password"] as const)
        .map((field) => options[`${prefix}:${field}`]);
    if (token) return `Bearer ${token}`;
    if (basic) return `Basic ${basic}`;
    if (!user || !password) continue;
    const secret = fromBase64(password);
    if (!secret) throw invalidOption(`${prefix}:_password`, "in base64");
    return `Basic ${toBase64(concat([toUtf8(`${user}:`), secret]))}`;
  }
}

function certificateFor(url: URL, options: RegistryOptions): Caller["certificate"] {
  for (const prefix of prefixesOf(url, options)) {
    const cert = options[`${prefix}:cert`];
    const key = options[`${prefix}:key`];
    if (cert && key) return { cert, key };
  }
}

/** `//host/a/b`, `//host/a/`, `//host/a`, `//host/`, `//host`; each also with its default port. */
function prefixesOf({ host, port, protocol, pathname }: URL, options: object): `//${string}`[] {
  if (!Object.keys(options).some((name) => name[0] === "/" && name.startsWith(`//${host}`))) {
    return [];
  }
  const prefixes: `//${string}`[] = [];
  // No registry's own path is anywhere near this long.
  let path = pathname.slice(0, 512);
  while (true) {
    prefixes.push(`//${host}${path}`);
    if (!port) prefixes.push(`//${host}:${protocol === "https:" ? 443 : 80}${path}`);
    if (!path) return prefixes;
    path = path.slice(0, path.endsWith("/") ? -1 : path.lastIndexOf("/") + 1);
  }
}
