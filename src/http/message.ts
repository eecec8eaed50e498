import type { Adapted } from "../base/adapter-hooks.ts";
import { type Bytes, concat } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import type { FetchOptions, SettledOptions } from "./fetch-options.ts";

// The layers pass these plain shapes, because merely touching `Headers` or `Response` makes Node
// load its whole fetch (70 ms), which a cache hit and the host transport do not need.

/** Lower-case names. The values of `set-cookie` are joined by line feeds. */
export type HeaderMap = Map<string, string>;

/** A request on its way down the layers. */
export interface Call {
  /** Has no user name, password or fragment. */
  url: URL;
  method: string;
  headers: HeaderMap;
  body?: Bytes | ReadableStream<Uint8Array>;
  options: CallOptions;
}

/** What the layers take besides the public options. */
export interface CallOptions extends SettledOptions, Adapted {
  /** Read the whole body before answering, so that a break in it can be mended. */
  whole?: boolean;
  /** Leave a `Content-Encoding` undecoded, where the runtime can. */
  raw?: boolean;
  /** Where our files are in `cachePath`, if that is not our own folder already. */
  cachePrefix?: string;
  /** Told how much of a whole body has arrived. */
  onProgress?(loaded: number, total?: number): void;
  /** Makes the error for a body that passes `size`. */
  tooLarge?(): Error;
}

/** A response body, to be read to its end or cancelled. */
export interface Body {
  /** The next part, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

/** A response on its way up the layers. */
export interface Reply {
  status: number;
  statusText: string;
  url: string;
  headers: HeaderMap;
  body: Body;
  redirected?: boolean;
  /** It comes from the cache, and the server did not confirm it. */
  cached?: boolean;
  /** A browser's opaque response. Its status and headers are hidden, so it is passed on as it is. */
  opaque?: Response;
}

/** One layer, with all those below it. */
export type Send = (call: Call) => Promise<Reply>;

/** Sends one request, once, and gives up when the signal aborts. */
export type Transport = (call: Call, signal: AbortSignal) => Promise<Reply>;

export function bodyOf(bytes?: Uint8Array): Body {
  const parts = [bytes];
  return { read: () => Promise.resolve(parts.pop()), cancel() {} };
}

export async function readBody({ body }: Reply): Promise<Bytes> {
  const parts: Uint8Array[] = [];
  while (true) {
    const part = await body.read();
    if (!part) return concat(parts);
    parts.push(part);
  }
}

/** Whether a header may say who the caller is. Registries have many: `private-token`, `npm-otp`. */
export function isCredential(header: string): boolean {
  return /auth|cookie|token|key|otp|secret|passw|credential|jwt|signature|-api$/.test(header);
}

/** A URL without the parts that are never sent in it: user name, password and fragment. */
export function requestUrl(url: URL): URL {
  if (!/[@#]/.test(url.href)) return url;
  const bare = new URL(url);
  bare.username = "";
  bare.password = "";
  bare.hash = "";
  return bare;
}

/** A URL that is safe to show or store: the query of a signed link is a credential. */
export function publicUrl(url: URL | string): string {
  return `${url}`.split("?")[0];
}

/** Joins sets of headers, of which the later win. */
export function mergeHeaders(...sets: FetchOptions["headers"][]): HeaderMap {
  const merged: HeaderMap = new Map();
  for (const set of sets) {
    if (set) toHeaderMap(set).forEach((value, name) => merged.set(name, value));
  }
  return merged;
}

function toHeaderMap(set: HeadersInit): HeaderMap {
  const headers: HeaderMap = new Map();
  for (const pair of Symbol.iterator in set ? set : Object.entries(set)) {
    if (!Array.isArray(pair)) throw invalidOption("headers", "an object or a list of pairs");
    if (pair[1] === undefined || pair[1] === null) continue;
    const name = `${pair[0]}`.toLowerCase();
    const value = `${pair[1]}`.trim();
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw invalidOption("headers", "validly named");
    if (/[^\t -~\x80-\xff]/.test(value)) {
      throw invalidOption(`headers.${name}`, "one line of Latin-1 text");
    }
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return headers;
}
