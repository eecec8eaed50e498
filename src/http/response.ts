import type { Reply } from "./message.ts";

const READERS = ["arrayBuffer", "blob", "bytes", "formData", "json", "text"] as const;

/** So much is read ahead, so that a short body frees its socket even if nobody reads it. */
const READ_AHEAD = 2 ** 16;

/** A response that streams a reply's body, if it has one, and behaves as the platform's own do. */
export function toResponse(reply: Reply, withBody: boolean): Response {
  let failure: unknown;

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      const part = await reply.body.read();
      if (part) controller.enqueue(part);
      else controller.close();
    } catch (error) {
      failure = error;
      throw error;
    }
  }

  /** Sets what the constructor of `Response` does not take, on the response and on its clones. */
  function complete(response: Response): Response {
    function define(name: string, value: unknown): void {
      Object.defineProperty(response, name, { value, configurable: true, writable: true });
    }
    // Chromium turns whatever a stream fails with into "Failed to fetch".
    for (const name of READERS) {
      const read: (() => Promise<unknown>) | undefined = response[name];
      if (!read) continue;
      define(name, () => read.call(response).catch((error) => Promise.reject(failure ?? error)));
    }
    define("status", reply.status);
    define("url", reply.url);
    define("redirected", reply.redirected ?? false);
    define("clone", () => complete(Response.prototype.clone.call(response)));
    return response;
  }

  if (!withBody) return complete(responseOf(reply, null));
  const body = new ReadableStream<Uint8Array>(
    { pull, cancel: () => reply.body.cancel() },
    { highWaterMark: READ_AHEAD, size: (part) => part.length },
  );
  return complete(responseOf(reply, body));
}

/** The platform's own form of a reply. */
export function responseOf(reply: Reply, body: ReadableStream<Uint8Array> | null): Response {
  const headers = new Headers();
  for (const [name, values] of reply.headers) {
    for (const value of values.split("\n")) headers.append(name, value);
  }
  const statusText = reply.statusText.replace(/[^ -~]/g, "");
  // `Response` refuses the statuses above 599, which servers do send.
  const response = new Response(body, { status: Math.min(reply.status, 599), statusText, headers });
  return Object.defineProperty(response, "url", { value: reply.url, configurable: true });
}
