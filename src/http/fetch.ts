import { abortable } from "../base/abort.ts";
import { invalidOption } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { CACHE_FOLDER } from "../storage/package-cache.ts";
import { createHttpSession, exchange, type HttpSession } from "./exchange.ts";
import { tooLarge } from "./failures.ts";
import { type FetchOptions, type SettledOptions, settleFetchOptions } from "./fetch-options.ts";
import { type Body, mergeHeaders, type Reply } from "./message.ts";
import { encodeBody } from "./request-body.ts";
import { toResponse } from "./response.ts";

/** The platform's `fetch`, with retries, time-outs, a pool, proxies and a cache. */
export interface Fetch {
  /** Fetches `input`, or the default URL. */
  (input?: string | URL | Request, options?: FetchOptions): Promise<Response>;
  /** A fetch with more defaults, which shares this one's pool. Headers are merged by name. */
  defaults(options?: FetchOptions): Fetch;
  /** The same, with a URL for the calls that give none. */
  defaults(url: string | URL | undefined, options?: FetchOptions): Fetch;
}

/**
 * Makes a `fetch` that takes and returns the platform's own `Request`, `Response` and `Headers`.
 *
 * @example
 * ```ts
 * import { createFetch, memoryStorage } from "lading";
 *
 * const fetch = createFetch({ retry: 3, timeout: 10_000, cachePath: memoryStorage() });
 * const response = await fetch("https://registry.example/ms");
 * ```
 * @throws {LadingError} `EINVALIDOPTION` for a default that is wrong.
 */
export function createFetch(defaults?: FetchOptions): Fetch {
  return bind(createHttpSession(), undefined, merge({}, defaults));
}

function bind(
  session: HttpSession,
  defaultUrl: string | URL | undefined,
  base: SettledOptions,
): Fetch {
  async function fetch(input?: string | URL | Request, init?: FetchOptions): Promise<Response> {
    const isRequest = input instanceof Request;
    const options = merge(isRequest ? merge(base, optionsOf(input)) : base, init);
    const url = isRequest ? input.url : String(input ?? defaultUrl);
    const headers = mergeHeaders(options.headers);
    const body = await abortable(
      encodeBody(options.body ?? (isRequest ? input : null), headers),
      options.signal,
    );
    // Like the platform's, a fetch with `integrity` shows no byte before it has checked them all.
    const whole = Boolean(options.integrity);
    const reply = await exchange(session, url, {
      ...options,
      headers: [...headers],
      body,
      whole,
      cachePrefix: `${CACHE_FOLDER}/`,
    });
    const isEmpty = [0, 204, 205, 304].includes(reply.status) ||
      /^head$/i.test(`${options.method}`);
    if (!isEmpty) return toResponse({ ...reply, body: bounded(reply, options) }, true);
    // Reading to the end lets the cache store the reply, and frees the connection.
    await reply.body.read();
    reply.body.cancel();
    return reply.opaque ?? toResponse(reply, false);
  }

  function defaults(first?: string | URL | FetchOptions, second?: FetchOptions): Fetch {
    return typeof first === "string" || first instanceof URL
      ? bind(session, first, merge(base, second))
      : bind(session, defaultUrl, merge(base, first ?? second));
  }

  return Object.assign(fetch, { defaults });
}

function merge(base: SettledOptions, more?: FetchOptions): SettledOptions {
  if (more === undefined || more === null) return base;
  if (!isObject(more as unknown)) throw invalidOption("argument of fetch", "an object");
  // A Request may stand in for the options, as it may with the platform's fetch.
  if (more instanceof Request) more = { ...optionsOf(more), body: more.body };
  const given = Object.entries(settleFetchOptions(more)).filter(([, value]) => value !== undefined);
  const headers = [...mergeHeaders(base.headers, more.headers)];
  return { ...base, ...Object.fromEntries(given), headers };
}

/** What a request says for itself. A field that it left alone does not override our defaults. */
function optionsOf(request: Request): FetchOptions {
  const unless = <T>(value: T, usual: T): T | undefined => value === usual ? undefined : value;
  return {
    method: request.method,
    headers: request.headers,
    signal: request.signal,
    redirect: unless(request.redirect, "follow"),
    cache: unless(request.cache, "default"),
    integrity: unless(request.integrity, ""),
    credentials: unless(request.credentials, "same-origin"),
    mode: unless(request.mode, "cors"),
  };
}

/** Holds a body to the option `size`. */
function bounded({ url, body }: Reply, options: SettledOptions): Body {
  let room = options.size || Infinity;
  return {
    async read() {
      const part = await body.read();
      room -= part?.length ?? 0;
      if (!part || room >= 0) return part;
      body.cancel();
      throw tooLarge({ url, options });
    },
    cancel: body.cancel,
  };
}
