import { failure } from "./failures.ts";
import { type Call, type HeaderMap, isCredential, requestUrl, type Send } from "./message.ts";

const REDIRECTS = [301, 302, 303, 307, 308];

/** Follows redirects here, since some runtimes would forward credentials to another origin. */
export function withRedirects(send: Send): Send {
  return async (first) => {
    const { redirect, follow } = first.options;
    let call = first;
    for (let count = 0;; count++) {
      const reply = await send(call);
      const location = reply.headers.get("location");
      const redirects = REDIRECTS.includes(reply.status) || reply.opaque?.type === "opaqueredirect";
      if (!redirects || redirect === "manual") {
        return count > 0 ? { ...reply, redirected: true } : reply;
      }
      reply.body.cancel();
      if (redirect === "error") {
        throw failure(call, "ENOREDIRECT", "no-redirect", 'it redirects, and redirect is "error"');
      }
      if (count >= (follow ?? 20)) {
        throw failure(first, "EMAXREDIRECT", "max-redirect", `it redirects over ${count} times`);
      }
      call = nextCall(call, reply.status, location);
    }
  };
}

/** The request that a redirect asks for. It takes no credential to another origin. */
function nextCall(call: Call, status: number, location?: string): Call {
  const next = { ...call, url: targetOf(call, location) };
  if (next.url.origin !== call.url.origin) {
    next.headers = without(next.headers, (name) => isCredential(name) || name === "host");
    next.options = { ...call.options, cert: undefined, key: undefined };
  }
  if (turnsIntoGet(status, call.method)) {
    const headers = without(next.headers, (name) => name.startsWith("content-"));
    return { ...next, method: "GET", headers, body: undefined };
  }
  if (call.body && !(call.body instanceof Uint8Array)) {
    throw failure(call, "ENOREDIRECT", "unsupported-redirect", "a stream cannot be sent twice");
  }
  return next;
}

function targetOf(call: Call, location = ""): URL {
  // Each byte of a header is read as a character, and `URL` would encode raw UTF-8 twice.
  const encoded = location.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  if (encoded && URL.canParse(encoded, call.url)) {
    const url = new URL(encoded, call.url);
    if (/^https?:$/.test(url.protocol)) return requestUrl(url);
  }
  throw failure(call, "EBADRESPONSE", "invalid-redirect", "it redirects to no http(s) URL");
}

/** The Fetch standard's rule for which redirects drop the method and the body. */
function turnsIntoGet(status: number, method: string): boolean {
  if (status === 303) return method !== "HEAD";
  return (status === 301 || status === 302) && method === "POST";
}

function without(headers: HeaderMap, isDropped: (name: string) => boolean): HeaderMap {
  return new Map([...headers].filter(([name]) => !isDropped(name)));
}
