import type { Send } from "./message.ts";
import { failure } from "./failures.ts";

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
      call = (await import("./redirect-call.ts")).nextCall(call, reply.status, location);
    }
  };
}
