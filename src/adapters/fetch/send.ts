// A request of make-fetch-happen → `createFetch` → a response of make-fetch-happen.
import { createHash } from "node:crypto";
import { createFetch, type Fetch, type FetchOptions, LadingError } from "../../../mod.ts";
import type { Adapted } from "../../base/adapter-hooks.ts";
import { asObject } from "../../base/json.ts";
import { proxyVariable } from "../../host/mod.ts";
import { ByteStream } from "../byte-stream.ts";
import { FetchError, toFetchError } from "../fetch-errors.ts";
import { connectionOf, logRetry, pick, retryOf } from "../network-options.ts";
import type { Request, RequestInit } from "./request.ts";
import { type FetchedResponse, Response } from "./response.ts";

const UNCHANGED =
  "ca cache cacheAdditionalHeaders cachePath cert fetch integrity key localAddress " +
  "maxSockets noProxy onCacheError rejectUnauthorized strictSSL userAgent";

/** As in make-fetch-happen, the whole process shares its sockets. */
let sharedFetch: Fetch | undefined;

export async function send(request: Request, init: RequestInit): Promise<FetchedResponse> {
  const { url, signal } = request;
  if (!/^(https?|data):/.test(url)) throw new TypeError("Only HTTP(S) protocols are supported");
  sharedFetch ??= createFetch();
  try {
    const fetched = url.startsWith("data:")
      ? await readDataUrl(request)
      : await sharedFetch(url, optionsOf(request, init));
    return responseOf(fetched, request, init);
  } catch (error) {
    throw toFetchError(error, signal);
  }
}

async function readDataUrl({ url, signal }: Request): Promise<globalThis.Response> {
  signal?.throwIfAborted();
  const response = await fetch(url).catch(() => {
    throw new FetchError("The data: URL is not valid", "system");
  });
  const bytes = await response.arrayBuffer();
  const headers = [...response.headers, ["content-length", `${bytes.byteLength}`]];
  return new globalThis.Response(bytes, { headers: Object.fromEntries(headers) });
}

function optionsOf(request: Request, init: RequestInit): FetchOptions & Adapted & { raw: boolean } {
  const { method, headers, body, redirect, signal, follow, compress, agent, size } = request;
  const { dns, ...connection } = connectionOf({ ...init, agent });
  const given = { ...init, cachePath: init.cachePath || init.cacheManager };
  const limits = [request.timeout, ...Object.values(asObject(init.timeouts))].filter(Boolean);
  let attempts = 0;
  return {
    ...pick(given, UNCHANGED),
    ...{ method, redirect, signal, follow, compress, size, dns },
    headers: [...headers],
    body: body as FetchOptions["body"],
    // Unlike us, make-fetch-happen prefers this variable for an http: URL too.
    proxy: init.proxy || (init.fetch ? undefined : proxyVariable("https_proxy")),
    timeout: limits.length > 0 ? Math.min(...limits as number[]) : 0,
    retry: retryOf(init.retry),
    onRetry(cause) {
      attempts++;
      logRetry(method, cause, attempts);
      init.onRetry?.(
        cause instanceof LadingError ? toFetchError(cause) : new Response(null, cause),
      );
    },
    // The cache holds only decoded bodies.
    raw: !compress && !given.cachePath,
    _adapter: connection,
  };
}

function responseOf(
  fetched: globalThis.Response,
  { redirect, signal }: Request,
  init: RequestInit,
): FetchedResponse {
  const { url, status, statusText, redirected, headers } = fetched;
  const reader = fetched.body?.getReader();
  // pacote learns a tarball's hash from these events.
  const hash = status === 200 && (init.integrity || init.cachePath) ? createHash("sha512") : null;
  let size = 0;

  async function next(): Promise<IteratorResult<Uint8Array>> {
    const part = await reader?.read().catch((error) => Promise.reject(toFetchError(error, signal)));
    if (signal?.aborted) throw toFetchError(signal.reason, signal);
    if (part?.value) {
      hash?.update(part.value);
      size += part.value.length;
      return { value: part.value };
    }
    if (hash) {
      body.emit("size", size);
      body.emit("integrity", `${init.integrity ?? `sha512-${hash.digest("base64")}`}`);
    }
    return { done: true, value: undefined };
  }

  async function cancel(): Promise<IteratorResult<Uint8Array>> {
    await reader?.cancel();
    return { done: true, value: undefined };
  }

  const body: ByteStream = new ByteStream({
    [Symbol.asyncIterator]: () => ({ next, return: cancel }),
  });
  // A failure that nobody listens for must not end the process.
  body.on("error", () => {});
  const response = new Response(body, { url, status, statusText, redirected, headers });
  const location = headers.get("location");
  if (redirect === "manual" && location && URL.canParse(location, url)) {
    response.headers.set("location", new URL(location, url).href);
  }
  return response as FetchedResponse;
}
