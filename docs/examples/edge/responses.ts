// HTML is absent on purpose: like all that is not listed here, it is served as plain text.
const TYPES: [RegExp, string][] = [
  [/\.[cm]?js$/, "text/javascript; charset=utf-8"],
  [/\.css$/, "text/css; charset=utf-8"],
  [/\.(json|map)$/, "application/json"],
  [/\.wasm$/, "application/wasm"],
  [/\.svg$/, "image/svg+xml"],
  [/\.jpe?g$/, "image/jpeg"],
  [/\.(png|gif|webp|avif)$/, "image/*"],
  [/\.(woff2?|ttf|otf)$/, "font/*"],
];

const ALWAYS = {
  "access-control-allow-origin": "*",
  // What is opened as a page, such as an SVG file, gets no script and no origin.
  "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
  "x-content-type-options": "nosniff",
};

/** A response as plain data, which one request may keep for another. */
export interface Answer {
  status: number;
  body?: Uint8Array | string;
  headers?: Record<string, string>;
}

/** A response that any site may read, and that cannot act on this origin. */
export function respond(request: Request, { status, body, headers }: Answer): Response {
  const isKnown = headers?.etag && request.headers.get("if-none-match")?.includes(headers.etag);
  const init = { status: isKnown ? 304 : status, headers: { ...ALWAYS, ...headers } };
  return new Response(isKnown ? null : body as BodyInit, init);
}

export function contentType(path: string): string {
  const [, type = "text/plain; charset=utf-8"] = TYPES.find(([ending]) => ending.test(path)) ?? [];
  return type.replace("*", path.slice(path.lastIndexOf(".") + 1));
}
