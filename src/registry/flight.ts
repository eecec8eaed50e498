import { overlay } from "../base/overlay.ts";
import type { RegistryContext } from "./context.ts";
import { callerFor } from "./credentials.ts";
import { cacheMode } from "./request.ts";

const numbers = /* @__PURE__ */ new WeakMap<object, number>();
let lastNumber = 0;

/** Stands for an object in a key. */
function numberOf(owner: object | undefined): number | undefined {
  if (owner && !numbers.has(owner)) {
    lastNumber++;
    numbers.set(owner, lastNumber);
  }
  return owner && numbers.get(owner);
}

/**
 * Runs a task that fetches `url`, or joins the call that is doing the very same: as the same
 * caller, over the same kind of connection, within the same limits.
 * @param what tells apart the tasks for one URL.
 */
export async function shareFlight<T>(
  context: RegistryContext,
  [url, registry]: [URL, URL | undefined],
  what: unknown[],
  task: (context: RegistryContext) => Promise<T>,
): Promise<T> {
  const { options, network, cache, limits, shared } = context;
  const { headers, certificate } = callerFor(url, options, registry);
  // A list of authorities can be 200 kB. It ends in a signature, which tells one from another.
  const ca = `${network.ca}`;
  const connection = overlay(network, {
    ca: ca.length + ca.slice(-200),
    fetch: numberOf(network.fetch),
  });
  const how = [[...headers], certificate, connection, numberOf(cache), cacheMode(context), limits];
  const flight = await shared.flights(JSON.stringify([url, what, how]), async (signal) => {
    const warnings: [string, string][] = [];
    function warn(code: string, message: string): void {
      warnings.push([code, message]);
    }
    const value = await task({ ...context, options: overlay(options, { signal }), warn });
    return { warnings, value };
  }, options.signal);
  for (const warning of flight.warnings) context.warn(...warning);
  return flight.value;
}
