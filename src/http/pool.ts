import { onAbort } from "../base/abort.ts";
import { createSharedSemaphore, type Semaphore } from "../base/semaphore.ts";
import type { Call, Send } from "./message.ts";

/** Waits for one of an origin's `maxSockets` places, and gives the function that frees it. */
type Pool = (call: Call) => Promise<() => void>;

export function createPool(): Pool {
  const origins = new Map<string, { semaphore: Semaphore; users: Set<object> }>();
  return async ({ url, options }) => {
    const places = options.maxSockets ?? 15;
    const key = `${places} ${url.origin}`;
    const origin = origins.get(key) ??
      { semaphore: createSharedSemaphore(places), users: new Set() };
    const user = {};
    origins.set(key, origin);
    origin.users.add(user);
    const forget = (): void => {
      if (origin.users.delete(user) && origin.users.size === 0) origins.delete(key);
    };
    try {
      const free = await origin.semaphore.enter(options.signal ?? undefined);
      return () => {
        free();
        forget();
      };
    } catch (error) {
      forget();
      throw error;
    }
  };
}

/** Makes a request wait for a place, and hold it until its body ends or it fails. */
export function withPool(pool: Pool, send: Send): Send {
  return async (call) => {
    const free = await pool(call);
    // An abort also frees the place of a body that nobody is reading.
    const stopListening = onAbort(call.options.signal, leave);

    function leave(): void {
      stopListening();
      free();
    }

    function leaveAndThrow(error: unknown): never {
      leave();
      throw error;
    }

    const reply = await send(call).catch(leaveAndThrow);
    return {
      ...reply,
      body: {
        async read() {
          const part = await reply.body.read().catch(leaveAndThrow);
          if (!part) leave();
          return part;
        },
        cancel() {
          reply.body.cancel();
          leave();
        },
      },
    };
  };
}
