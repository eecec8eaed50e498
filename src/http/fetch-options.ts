import type { LadingError } from "../base/errors.ts";
import { parseIntegrity } from "../base/integrity.ts";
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

/** What a fetch from `createFetch` takes. */
export interface FetchOptions extends NetworkOptions, Omit<RequestInit, "body" | "cache"> {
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

/** What make-fetch-happen and node-fetch hand to Node's sockets. */
const NODE_ONLY = "lookup family pfx passphrase checkServerIdentity servername ciphers crl " +
  "clientCertEngine ecdhCurve secureProtocol secureOptions insecureHTTPParser";
const OWN_FETCH: Rule = ["left out: pass your own fetch", (value) => !value];

/** @throws {LadingError} `EINVALIDOPTION` for the first value that is wrong. */
export function checkFetchOptions(options: FetchOptions): void {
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
