import { isBrowser } from "../base/runtime.ts";
import { unsupportedOption } from "./failures.ts";
import { type Body, bodyOf, type Call, type HeaderMap, type Reply } from "./message.ts";

/** The fields of a request that only a browser acts on. */
const BROWSER_FIELDS = [
  "credentials",
  "keepalive",
  "mode",
  "priority",
  "referrer",
  "referrerPolicy",
];

/** Sends one request with the caller's fetch or the platform's. `extras` join its options. */
export async function viaFetch(call: Call, signal: AbortSignal, extras?: object): Promise<Reply> {
  const { fetch = globalThis.fetch } = call.options;
  const init: RequestInit & { duplex?: "half" } = {
    method: call.method,
    headers: Object.fromEntries(call.headers),
    body: call.body,
    signal,
    redirect: "manual",
  };
  if (call.body instanceof ReadableStream) init.duplex = "half";
  if (isBrowser()) Object.assign(init, browserInit(call));
  const response = await fetch(call.url.href, { ...init, ...extras });
  const headers: HeaderMap = new Map();
  response.headers.forEach((value, name) => {
    headers.set(name, headers.has(name) ? `${headers.get(name)}\n${value}` : value);
  });
  // Deno decodes only what it asked for, but some servers gzip whatever they are asked.
  const isUndecoded = "Deno" in globalThis && fetch === globalThis.fetch &&
    call.headers.get("accept-encoding") === "identity" &&
    /gzip/.test(headers.get("content-encoding") ?? "");
  const body = isUndecoded
    ? response.body?.pipeThrough(new DecompressionStream("gzip"))
    : response.body;
  return {
    status: response.status,
    statusText: response.statusText,
    url: response.url || call.url.href,
    redirected: response.redirected,
    opaque: response.status === 0 ? response : undefined,
    headers,
    body: body ? bodyOfStream(body) : bodyOf(),
  };
}

function bodyOfStream(stream: ReadableStream<Uint8Array>): Body {
  const reader = stream.getReader();
  return {
    async read() {
      const { value } = await reader.read();
      if (!value) await nextTurn();
      return value;
    },
    cancel() {
      reader.cancel().catch(() => {});
    },
  };
}

/** Node's fetch frees a socket one turn after its body ends, and would open another meanwhile. */
async function nextTurn(): Promise<void> {
  const { setImmediate } = globalThis as { setImmediate?: (task: () => void) => void };
  if (setImmediate) await new Promise<void>((resolve) => setImmediate(resolve));
}

/** A browser follows redirects and revalidates by itself, and shows neither. */
function browserInit({ options }: Call): RequestInit {
  if (options.userAgent) throw unsupportedOption("userAgent");
  if (options.follow) throw unsupportedOption("follow");
  return {
    ...Object.fromEntries(Object.entries(options).filter(([key]) => BROWSER_FIELDS.includes(key))),
    cache: options.cache ?? "default",
    // With "error", a redirect would look like any other failure, so "manual" stands in for it.
    redirect: (options.redirect ?? "follow") === "follow" && options.follow !== 0
      ? "follow"
      : "manual",
  };
}
