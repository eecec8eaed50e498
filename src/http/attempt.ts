import { onAbort } from "../base/abort.ts";
import { diagnose } from "./diagnose.ts";
import { failure } from "./failures.ts";
import type { Body, Send, Transport } from "./message.ts";

/** A longer delay overflows `setTimeout`, which then fires at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/**
 * The lowest layer: one request that obeys the signal and the timeout even if the transport does
 * not, and fails with a coded error.
 */
export function singleAttempt(transport: Transport): Send {
  return async (call) => {
    const { signal, timeout } = call.options;
    const controller = new AbortController();
    let body: Body | undefined = undefined;
    let interrupt: ((reason: unknown) => void) | undefined;
    const stopListening = onAbort(signal, () => stop(signal?.reason));

    function stop(reason?: unknown): void {
      interrupt?.(reason);
      body?.cancel();
      controller.abort(reason);
      stopListening();
    }

    /** Waits for one step of the transport, until the timeout passes or the signal aborts. */
    async function watch<T>(step: () => Promise<T>, type: string): Promise<T> {
      const expire = (): void => {
        const reason = `nothing came for ${timeout} ms; try again, or raise the option timeout`;
        stop(failure(call, "ETIMEDOUT", type, reason, { retriable: true }));
      };
      const timer = timeout ? setTimeout(expire, Math.min(timeout, LONGEST_DELAY)) : undefined;
      try {
        signal?.throwIfAborted();
        return await new Promise<T>((resolve, reject) => {
          interrupt = reject;
          step().then(resolve, reject);
        });
      } catch (error) {
        stop(error);
        throw signal?.aborted ? signal.reason : diagnose(call, error, Boolean(body));
      } finally {
        clearTimeout(timer);
      }
    }

    const reply = await watch(() => transport(call, controller.signal), "request-timeout");
    body = reply.body;
    return {
      ...reply,
      body: {
        async read() {
          const part = await watch(reply.body.read, "body-timeout");
          if (!part) stopListening();
          return part;
        },
        cancel: stop,
      },
    };
  };
}
