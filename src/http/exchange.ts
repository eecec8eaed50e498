import { type Bytes, toUtf8 } from "../base/bytes.ts";
import { invalidOption, LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { isBrowser } from "../base/runtime.ts";
import { basicCredentials, parseUrl } from "../base/url.ts";
import { singleAttempt } from "./attempt.ts";
import { sendCached } from "./cache.ts";
import { notCached } from "./failures.ts";
import {
  type Call,
  type CallOptions,
  mergeHeaders,
  type Reply,
  requestUrl,
  type Send,
} from "./message.ts";
import { createPool, withPool } from "./pool.ts";
import { withRedirects } from "./redirect.ts";
import { isRepeatable, withRetry } from "./retry.ts";
import { createTransport } from "./transport.ts";

/** The layers below the cache, with the pool and the sockets that its requests share. */
export type HttpSession = Send;

/** A request's options, with a body that is ready to send. */
export interface ExchangeOptions extends CallOptions {
  body?: string | Bytes | ReadableStream<Uint8Array>;
}

export function createHttpSession(): HttpSession {
  const pool = createPool();
  const attempt = singleAttempt(createTransport());
  // A redirect often leads to a signed link that soon expires. So a request keeps its place in the
  // pool through its redirects, and a retry starts from the first URL to get a new link.
  const retryFromStart = withRetry(withPool(pool, withRedirects(attempt)));
  // A POST must not be sent twice, but the GET that it redirects to may be.
  const retryEachHop = withPool(pool, withRedirects(withRetry(attempt)));
  return (call) => isRepeatable(call) ? retryFromStart(call) : retryEachHop(call);
}

/**
 * Sends a request, whose options have been checked, through every layer.
 * The reply's body must be read to its end or cancelled.
 */
export async function exchange(
  session: HttpSession,
  url: string,
  options: ExchangeOptions,
): Promise<Reply> {
  options.signal?.throwIfAborted();
  const call = prepare(url, options);
  const { cache, cachePath } = options;
  if (cachePath && (cache !== "no-store" || call.method !== "GET")) {
    return await sendCached(session, call, cachePath);
  }
  if (cache === "only-if-cached") throw notCached(call);
  return await session(call);
}

function prepare(address: string, options: ExchangeOptions): Call {
  const url = parseHttpUrl(address);
  const method = options.method?.toUpperCase() ?? "GET";
  const body = typeof options.body === "string" ? toUtf8(options.body) : options.body;
  if (body && (method === "GET" || method === "HEAD")) {
    throw invalidOption("body", `left out of a ${method} request`);
  }
  const implied: Record<string, string> = {};
  if (url.username || url.password) {
    implied.authorization = basicCredentials(url);
  }
  // A browser sets these itself, and may send a preflight if we try.
  if (!isBrowser()) {
    implied["user-agent"] = options.userAgent ?? "lading";
    if (options.compress === false) implied["accept-encoding"] = "identity";
  }
  const headers = mergeHeaders(implied, options.headers);
  return { url: requestUrl(url), method, headers, body, options };
}

function parseHttpUrl(address: string): URL {
  const base = isBrowser() ? location.href : undefined;
  const url = parseUrl(address, base);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new LadingError(
    url ? "EUNSUPPORTEDPROTOCOL" : "EINVALIDOPTION",
    `Cannot fetch ${quote(address)}: give a whole http or https URL`,
  );
}
