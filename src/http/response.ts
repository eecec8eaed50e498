import type { Reply } from "./message.ts";

/** The platform's own form of a reply. */
export function toResponse(reply: Reply, body: ReadableStream<Uint8Array> | null): Response {
  const headers = new Headers();
  for (const [name, values] of reply.headers) {
    for (const value of values.split("\n")) headers.append(name, value);
  }
  const statusText = reply.statusText.replace(/[^ -~]/g, "");
  // `Response` refuses the statuses above 599, which servers do send.
  return dress(new Response(body, { status: Math.min(reply.status, 599), statusText, headers }));

  function dress(response: Response): Response {
    return Object.defineProperties(response, {
      status: { value: reply.status },
      url: { value: reply.url },
      redirected: { value: reply.redirected ?? false },
      clone: { value: () => dress(Response.prototype.clone.call(response)) },
    });
  }
}
