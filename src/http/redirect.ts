import { failure } from "./failures.ts";
import { type Call, isCredential, type Send } from "./message.ts";

const REDIRECTS = [301, 302, 303, 307, 308];

/** Follows redirects here, since some runtimes would forward credentials to another origin. */
export function withRedirects(send: Send): Send {
  return async (first) => {
    const { redirect, follow } = first.options;
    for (let call = first, count = 0;; count++) {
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
function nextCall(call: Call, status: number, header?: string): Call {
  // Each byte of a header is read as a character, and `URL` would encode raw UTF-8 twice.
  const location = header?.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  const url = location && URL.canParse(location, call.url) && new URL(location, call.url);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw failure(call, "EBADRESPONSE", "invalid-redirect", "it redirects to no http(s) URL");
  }
  url.username = url.password = url.hash = "";
  const next = { ...call, url };
  const dropHeaders = (test: (name: string) => boolean): void => {
    next.headers = new Map([...next.headers].filter(([name]) => !test(name)));
  };
  if (url.origin !== call.url.origin) {
    dropHeaders((name) => isCredential(name) || name === "host");
    next.options = { ...call.options, cert: undefined, key: undefined };
  }
  if (status === 303 ? call.method !== "HEAD" : status < 303 && call.method === "POST") {
    dropHeaders((name) => name.startsWith("content-"));
    return { ...next, method: "GET", body: undefined };
  }
  if (call.body && !(call.body instanceof Uint8Array)) {
    throw failure(call, "ENOREDIRECT", "unsupported-redirect", "a stream cannot be sent twice");
  }
  return next;
}
