/**
 * make-fetch-happen, as its dependents call it. For Node, Bun and Deno.
 * @module
 */
import { AbortError, FetchError } from "./fetch-errors.ts";
import { Headers } from "./fetch/headers.ts";
import { Request, type RequestInit } from "./fetch/request.ts";
import { type FetchedResponse, Response } from "./fetch/response.ts";
import { send } from "./fetch/send.ts";

/** A URL, or a request of any library. */
export type RequestInfo = string | URL | { url: string };

/** A fetch with retries, proxies and a cache. */
export interface FetchInterface {
  /** Fetches `input`, or the default URL. */
  (input?: RequestInfo | null, options?: RequestInit): Promise<FetchedResponse>;
  /** A fetch with more defaults. Headers are merged by name. */
  defaults(options?: RequestInit): FetchInterface;
  /** The same, with a URL for the calls that give none. */
  defaults(url: string | null | undefined, options?: RequestInit): FetchInterface;
}

/** The function, with the classes as its members. */
export interface MakeFetchHappen extends FetchInterface {
  /** The error of a request that its signal ended. */
  AbortError: typeof AbortError;
  /** The error of any other request that failed. */
  FetchError: typeof FetchError;
  /** Headers. */
  Headers: typeof Headers;
  /** A request. */
  Request: typeof Request;
  /** A response. */
  Response: typeof Response;
}

function bind(defaultUrl: string | undefined, base: RequestInit): FetchInterface {
  async function fetch(input?: RequestInfo | null, more?: RequestInit): Promise<FetchedResponse> {
    const options = merge(base, more);
    return await send(new Request(input || `${defaultUrl}`, options), options);
  }

  function defaults(first?: string | RequestInit | null, second?: RequestInit): FetchInterface {
    return typeof first === "string"
      ? bind(first, merge(base, second))
      : bind(defaultUrl, merge(base, first ?? second));
  }

  return Object.assign(fetch, { defaults });
}

function merge(base: RequestInit, more?: RequestInit): RequestInit {
  const options = { ...base, ...more, headers: more?.headers ?? base.headers };
  if (base.headers && more?.headers) {
    options.headers = new Map([...new Headers(base.headers), ...new Headers(more.headers)]);
  }
  return options;
}

/** What `require("make-fetch-happen")` gave. */
const makeFetchHappen: MakeFetchHappen = Object.assign(
  bind(undefined, {}),
  { AbortError, FetchError, Headers, Request, Response },
);

/** Makes a fetch with defaults. */
export const defaults: FetchInterface["defaults"] = makeFetchHappen.defaults;

export { makeFetchHappen as "module.exports", makeFetchHappen as default };
export { AbortError, FetchError, Headers, Request, Response };
export type { FetchedResponse, RequestInit };
