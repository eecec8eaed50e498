import { abortable } from "./abort.ts";
import { isWorkerd } from "./runtime.ts";

/** Runs `task` on the first call and gives every call its result. A failure is not kept. */
export function once<T>(task: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= task().catch((error: unknown) => {
      result = undefined;
      throw error;
    });
    return result;
  };
}

/** Runs a task, or joins the one that is already running under the same key. */
export type Flights = <T>(
  key: string,
  task: (signal: AbortSignal | undefined) => Promise<T>,
  signal?: AbortSignal,
) => Promise<T>;

interface Flight {
  result: Promise<unknown>;
  controller: AbortController;
  waiters: number;
}

/** A task is aborted only when everyone who waits for it has aborted. */
export function createFlights(): Flights {
  const flights = new Map<string, Flight>();
  return async <T>(
    key: string,
    task: (signal: AbortSignal | undefined) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> => {
    signal?.throwIfAborted();
    // On workerd, one request may not wait for another's work.
    if (isWorkerd()) return await task(signal);
    let flight = flights.get(key);
    if (!flight) {
      const controller = new AbortController();
      flight = { result: task(controller.signal), controller, waiters: 0 };
      flights.set(key, flight);
    }
    flight.waiters++;
    try {
      return await abortable(flight.result, signal) as T;
    } finally {
      flight.waiters--;
      if (flight.waiters === 0) {
        flights.delete(key);
        if (signal?.aborted) flight.controller.abort(signal.reason);
      }
    }
  };
}
