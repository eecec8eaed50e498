import type { LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import type { StorageBackend } from "../storage/backend.ts";
import {
  AMOUNT,
  CALLBACK,
  check,
  FLAG,
  NAMES,
  type NetworkOptions,
  pickNetworkOptions,
  type Rule,
  TEXT,
} from "./options.ts";

/** What a fetch from `createFetch` takes. */
export interface FetchOptions extends NetworkOptions, Omit<RequestInit, "body"> {
  /** The request body. A stream or an async iterable is sent once, and never repeated. */
  body?: BodyInit | Uint8Array | AsyncIterable<Uint8Array | string> | null;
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

function oneOf(...values: string[]): Rule {
  return [`one of ${values.join(", ")}`, (value) => values.includes(value as string)];
}

/** @throws {LadingError} `EINVALIDOPTION` for the first value that is wrong. */
export function checkFetchOptions(options: FetchOptions): void {
  pickNetworkOptions(options);
  check(options, {
    method: ["an HTTP method", (value) => /^(?!(connect|trac[ek])$)[a-z-]+$/i.test(`${value}`)],
    signal: ["an AbortSignal", (value) => isObject(value) && "throwIfAborted" in value],
    redirect: oneOf("follow", "manual", "error"),
    cache: oneOf("default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"),
    cachePath: [
      "a path or a storage back end",
      (value) => typeof value === "string" || isObject(value) && typeof value.write === "function",
    ],
    cacheAdditionalHeaders: NAMES,
    onCacheError: CALLBACK,
    integrity: TEXT,
    size: AMOUNT,
    follow: AMOUNT,
    compress: FLAG,
    cacheManager: ["given as cachePath", () => false],
  });
}
