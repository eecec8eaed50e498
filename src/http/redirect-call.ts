import { failure } from "./failures.ts";
import { type Call, isCredential } from "./message.ts";

/** The request that a redirect asks for. It takes no credential to another origin. */
export function nextCall(call: Call, status: number, header?: string): Call {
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
