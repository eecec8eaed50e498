import type { LadingError } from "../base/errors.ts";
import { parseIntegrity } from "../base/integrity.ts";
import { asObject, isObject } from "../base/json.ts";
import {
  AMOUNT,
  CALLBACK,
  checkRules,
  FLAG,
  oneOf,
  PATH_OR_STORAGE,
  type Rule,
  SIGNAL,
} from "../base/rules.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { NAMES, type NetworkOptions, pickNetworkOptions } from "./options.ts";

/** A proxy's address in parts, as `url.parse` gives it. */
export interface ProxyAddress {
  /** Default: `"http:"`. */
  protocol?: string | null;
  /** The host, perhaps with its port. */
  host?: string | null;
  /** The host without a port. */
  hostname?: string | null;
  /** The port. */
  port?: number | string | null;
  /** `user:password`, not encoded. */
  auth?: string | null;
}

/** How host names are resolved. */
export interface DnsOptions {
  /** For how many milliseconds an answer is kept. Default: 300,000. */
  ttl?: number;
  /** A function like Node's `dns.lookup`, which is the default. */
  lookup?(
    hostname: string,
    options: { family?: number | string; all?: boolean },
    callback: (error: Error | null, address?: unknown, family?: number) => void,
  ): void;
}

/** What a fetch from `createFetch` takes. */
export interface FetchOptions
  extends
    NetworkOptions<string | URL | ProxyAddress | false>,
    Omit<RequestInit, "body" | "cache" | "integrity"> {
  /** The hash that the body must have, as Subresource Integrity or as an object of ssri. */
  integrity?: string | { toString(): string };
  /** Node's name for `strictSSL`. */
  rejectUnauthorized?: boolean;
  /** Resolves host names through a cache. */
  dns?: DnsOptions;
  /** The request body. A stream or an async iterable is sent once, and never repeated. */
  body?: RequestInit["body"] | Uint8Array | AsyncIterable<Uint8Array | string>;
  /** How the HTTP cache is used, as with the platform's fetch. */
  cache?: "default" | "no-store" | "reload" | "no-cache" | "force-cache" | "only-if-cached";
  /** Where the HTTP cache lives: a folder or a back end. Default: there is no cache. */
  cachePath?: string | StorageBackend;
  /** Response headers to keep in the cache, besides those that describe the content. */
  cacheAdditionalHeaders?: string[];
  /** Told when the cache cannot be read or written. The request goes on without it. */
  onCacheError?: (error: LadingError) => void;
  /** The most bytes that a decoded body may have. Default: 0, which is no limit. */
  size?: number;
  /** The most redirects to follow. Default: 20. */
  follow?: number;
  /** `false` asks the server not to compress the body. */
  compress?: boolean;
}

/** Those options, each in one form. */
export interface SettledOptions extends FetchOptions {
  integrity?: string;
  proxy?: NetworkOptions["proxy"];
  httpsProxy?: NetworkOptions["proxy"];
}

/** What make-fetch-happen and node-fetch hand to Node's sockets. */
const NODE_ONLY = "lookup family pfx passphrase checkServerIdentity servername ciphers crl " +
  "clientCertEngine ecdhCurve secureProtocol secureOptions insecureHTTPParser";
const OWN_FETCH: Rule = ["left out: pass your own fetch", (value) => !value];

const DNS: Rule = [
  "{ ttl, lookup }",
  (value) =>
    isObject(value) && AMOUNT[1](value.ttl ?? 0) && (!value.lookup || CALLBACK[1](value.lookup)),
];

/** @throws {LadingError} `EINVALIDOPTION` for the first value that is wrong. */
export function settleFetchOptions(given: FetchOptions): SettledOptions {
  checkRules(given, { rejectUnauthorized: FLAG, dns: DNS });
  const { rejectUnauthorized, dns, integrity, ...rest } = given;
  const options = {
    ...rest,
    strictSSL: given.strictSSL ?? rejectUnauthorized,
    // An object of ssri that holds no hash must be refused, and not pass for no option.
    integrity: isObject(integrity) ? String(integrity) || "none" : integrity as string | undefined,
    proxy: proxyUrl(given.proxy),
    httpsProxy: proxyUrl(given.httpsProxy),
  };
  checkFetchOptions(options);
  return { ...options, dns };
}

/** A proxy that is given in parts, as a URL. Any other value stays as it is, to be checked. */
export function proxyUrl(proxy: FetchOptions["proxy"]): NetworkOptions["proxy"] {
  const { protocol, host, hostname, port, auth, href, username, password } = asObject(proxy);
  if (typeof href === "string") return href;
  if (!hostname && !host) return proxy as NetworkOptions["proxy"];
  const scheme = `${protocol ?? "http"}`.replace(/:$/, "");
  const name = `${hostname ?? host}`.replace(/^[^[]*:.*:.*/, "[$&]");
  const place = port && !/:\d+$/.test(name) ? `${name}:${port}` : name;
  const login = `${auth ?? (username ? `${username}:${password ?? ""}` : "")}`;
  const encoded = encodeURIComponent(login).replace("%3A", ":");
  return `${scheme}://${encoded && `${encoded}@`}${place}`;
}

function checkFetchOptions(options: SettledOptions): void {
  pickNetworkOptions(options);
  checkRules(options, {
    method: ["an HTTP method", (value) => /^(?!(connect|trac[ek])$)[a-z-]+$/i.test(`${value}`)],
    signal: SIGNAL,
    redirect: oneOf("follow", "manual", "error"),
    cache: oneOf("default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"),
    cachePath: PATH_OR_STORAGE,
    cacheAdditionalHeaders: NAMES,
    onCacheError: CALLBACK,
    integrity: [
      "a sha512, sha384, sha256 or sha1 hash, as in SRI",
      (value) => typeof value === "string" && (!value || Boolean(parseIntegrity(value))),
    ],
    size: AMOUNT,
    follow: AMOUNT,
    compress: FLAG,
    cacheManager: ["given as cachePath", () => false],
    cafile: ["read by you, and given as ca", () => false],
    timeouts: ["given as timeout", () => false],
    ...Object.fromEntries(NODE_ONLY.split(" ").map((name) => [name, OWN_FETCH])),
  });
}
