import { invalidOption, LadingError } from "../base/errors.ts";
import { isBrowser } from "../base/runtime.ts";
import { once } from "../base/share.ts";
import { hasHost } from "../host/builtins.ts";
import { bodyOf, type Call, type HeaderMap, type Reply } from "./message.ts";
import type { NetworkOptions } from "./options.ts";

/** Sends one request, once, and gives up when the signal aborts. */
export type Transport = (call: Call, signal: AbortSignal) => Promise<Reply>;

/** The options that the web has no API for. */
const SOCKET_OPTIONS = [
  "proxy",
  "httpsProxy",
  "noProxy",
  "ca",
  "cert",
  "key",
  "localAddress",
  "strictSSL",
] as const;

const BROWSER_FIELDS = [
  "credentials",
  "keepalive",
  "mode",
  "priority",
  "referrer",
  "referrerPolicy",
];

/** Chooses, for each request, between the caller's fetch, the platform's and the host's sockets. */
export function createTransport(): Transport {
  const hostTransport = once(async () =>
    (await import("./host-transport.ts")).createHostTransport()
  );
  return async (call, signal) => {
    const { options } = call;
    const needed = socketOption(options);
    if (options.fetch) {
      if (needed) throw invalidOption(needed, "left out when you pass your own fetch");
      return await viaFetch(call, signal);
    }
    if (hasHost()) return (await hostTransport())(call, signal);
    if (needed) throw unsupported(needed);
    return await viaFetch(call, signal, options.raw ? { encodeResponseBody: "manual" } : {});
  };
}

export function socketOption(options: NetworkOptions): string | undefined {
  return SOCKET_OPTIONS.find((name) =>
    name === "strictSSL" ? options[name] === false : options[name]
  );
}

function unsupported(option: string): LadingError {
  return new LadingError(
    "EUNSUPPORTED",
    `The option ${option} is not available on this runtime; leave it out, or use Node, Deno or Bun`,
    { option },
  );
}

export async function viaFetch(call: Call, signal: AbortSignal, extras?: object): Promise<Reply> {
  const { fetch = globalThis.fetch } = call.options;
  const response = await fetch(call.url.href, {
    method: call.method,
    headers: Object.fromEntries(call.headers),
    body: call.body,
    signal,
    redirect: "manual",
    ...call.body instanceof ReadableStream && { duplex: "half" },
    ...isBrowser() && browserInit(call),
    ...extras,
  });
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
  const reader = body?.getReader();
  return {
    status: response.status,
    statusText: response.statusText,
    url: response.url || call.url.href,
    redirected: response.redirected,
    opaque: response.status === 0 ? response : undefined,
    headers,
    body: reader
      ? {
        read: async () => (await reader.read()).value ?? await nextTurn(),
        cancel: () => void reader.cancel().catch(() => {}),
      }
      : bodyOf(),
  };
}

/** Node's fetch frees a socket one turn after its body ends, and would open another meanwhile. */
async function nextTurn(): Promise<undefined> {
  const { setImmediate } = globalThis as { setImmediate?: (task: () => void) => void };
  if (setImmediate) await new Promise<void>((resolve) => setImmediate(resolve));
}

/** A browser follows redirects and revalidates by itself, and shows neither. */
function browserInit({ options }: Call): RequestInit {
  if (options.userAgent) throw unsupported("userAgent");
  if (options.follow) throw unsupported("follow");
  return {
    ...Object.fromEntries(Object.entries(options).filter(([key]) => BROWSER_FIELDS.includes(key))),
    cache: options.cache ?? "default",
    // Its own "error" would look like any other failure.
    redirect: (options.redirect ?? "follow") === "follow" && options.follow !== 0
      ? "follow"
      : "manual",
  };
}
