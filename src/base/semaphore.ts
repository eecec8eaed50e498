import { onAbort } from "./abort.ts";
import { isWorkerd } from "./runtime.ts";

/** Lets a fixed number of tasks in at once, first come first served. */
export interface Semaphore {
  /** Waits for a place, and gives the function that frees it. Freeing twice is harmless. */
  enter(signal?: AbortSignal): Promise<() => void>;
  /** Runs a task inside the semaphore. */
  run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T>;
}

export function createSemaphore(places: number): Semaphore {
  const waiting = new Set<() => void>();
  let taken = 0;

  function leave(): void {
    const [next] = waiting;
    if (next) {
      waiting.delete(next);
      next();
    } else taken--;
  }

  async function enter(signal?: AbortSignal): Promise<() => void> {
    signal?.throwIfAborted();
    if (taken < places) taken++;
    else {
      await new Promise<void>((resolve, reject) => {
        const stopListening = onAbort(signal, () => {
          waiting.delete(admit);
          reject(signal?.reason);
        });
        function admit(): void {
          stopListening();
          resolve();
        }
        waiting.add(admit);
      });
    }
    let inside = true;
    return () => {
      if (inside) leave();
      inside = false;
    };
  }

  return {
    enter,
    async run(task, signal) {
      const free = await enter(signal);
      try {
        return await task();
      } finally {
        free();
      }
    },
  };
}

/**
 * A semaphore that outlives one call. On workerd it stays open: a request that is cancelled there
 * never frees its place, and one that only waits for another is ended as hung.
 */
export function createSharedSemaphore(places: number): Semaphore {
  return createSemaphore(isWorkerd() ? Infinity : places);
}
