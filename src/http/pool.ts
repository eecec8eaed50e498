import { createSharedGate, type Gate } from "../base/gate.ts";
import type { Call } from "./message.ts";

/** Waits for one of an origin's `maxSockets` places, and gives the function that frees it. */
export type Pool = (call: Call) => Promise<() => void>;

export function createPool(): Pool {
  const origins = new Map<string, { gate: Gate; users: Set<object> }>();
  return async ({ url, options }) => {
    const places = options.maxSockets ?? 15;
    const key = `${places} ${url.origin}`;
    const origin = origins.get(key) ?? { gate: createSharedGate(places), users: new Set() };
    const user = {};
    origins.set(key, origin);
    origin.users.add(user);
    const forget = (): void => {
      if (origin.users.delete(user) && origin.users.size === 0) origins.delete(key);
    };
    try {
      const free = await origin.gate.enter(options.signal ?? undefined);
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
