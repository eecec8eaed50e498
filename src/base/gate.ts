import { onAbort } from "./abort.ts";
import { isWorkerd } from "./runtime.ts";

/** Lets a fixed number of tasks in at once, first come first served. */
export interface Gate {
  /** Waits for a place, and gives the function that frees it. Freeing twice is harmless. */
  enter(signal?: AbortSignal): Promise<() => void>;
  /** Runs a task inside the gate. */
  run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T>;
}

export function createGate(places: number): Gate {
  const waiting = new Set<() => void>();
  let taken = 0;

  function leave(): void {
    const [next] = waiting;
    if (!next) return void taken--;
    waiting.delete(next);
    next();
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
        const admit = (): void => (stopListening(), resolve());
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
 * A gate that outlives one call. On workerd it stays open: a request that is cancelled there
 * never frees its place, and one that only waits for another is ended as hung.
 */
export function createSharedGate(places: number): Gate {
  return createGate(isWorkerd() ? Infinity : places);
}
