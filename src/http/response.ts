import type { Reply } from "./message.ts";

const READERS = ["arrayBuffer", "blob", "bytes", "formData", "json", "text"] as const;

/** So much is read ahead, so that a short body frees its socket even if nobody reads it. */
const READ_AHEAD = 2 ** 16;

/** The platform's own form of a reply, with its body or without. */
export function toResponse(reply: Reply, withBody: boolean): Response {
  const headers = new Headers();
  for (const [name, values] of reply.headers) {
    for (const value of values.split("\n")) headers.append(name, value);
  }
  let failure: unknown;
  const body = !withBody ? null : new ReadableStream<Uint8Array>({
    async pull(controller) {
      const part = await reply.body.read().catch((error) => Promise.reject(failure = error));
      if (part) controller.enqueue(part);
      else controller.close();
    },
    cancel: () => reply.body.cancel(),
  }, { highWaterMark: READ_AHEAD, size: (part) => part.length });
  const statusText = reply.statusText.replace(/[^ -~]/g, "");
  // `Response` refuses the statuses above 599, which servers do send.
  return dress(new Response(body, { status: Math.min(reply.status, 599), statusText, headers }));

  function dress(response: Response): Response {
    const define = (name: string, value: unknown): Response =>
      Object.defineProperty(response, name, { value, configurable: true, writable: true });
    // Chromium turns whatever a stream fails with into "Failed to fetch".
    for (const name of READERS) {
      const read: (() => Promise<unknown>) | undefined = response[name];
      if (read) {
        define(name, () => read.call(response).catch((error) => Promise.reject(failure ?? error)));
      }
    }
    define("status", reply.status);
    define("url", reply.url);
    define("redirected", reply.redirected ?? false);
    return define("clone", () => dress(Response.prototype.clone.call(response)));
  }
}
