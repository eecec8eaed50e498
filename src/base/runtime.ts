/** workerd ties promises and streams to the request that made them. */
export function isWorkerd(): boolean {
  return globalThis.navigator?.userAgent === "Cloudflare-Workers";
}

/** A page or a web worker: `fetch` obeys CORS there, and hides redirects. */
export function isBrowser(): boolean {
  return "isSecureContext" in globalThis && "XMLHttpRequest" in globalThis ||
    "importScripts" in globalThis;
}
