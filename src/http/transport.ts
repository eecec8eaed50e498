import { invalidOption } from "../base/errors.ts";
import { hasHost } from "../host/mod.ts";
import { unsupportedOption } from "./failures.ts";
import { viaFetch } from "./fetch-transport.ts";
import { createHostTransport } from "./host-transport.ts";
import type { Transport } from "./message.ts";
import { socketOption } from "./options.ts";

/** Chooses, for each request, between the caller's fetch, the platform's and the host's sockets. */
export function createTransport(): Transport {
  const hostTransport = createHostTransport();
  return async (call, signal) => {
    const { options } = call;
    const needed = socketOption(options);
    if (options.fetch) {
      if (needed) throw invalidOption(needed, "left out when you pass your own fetch");
      return await viaFetch(call, signal);
    }
    if (hasHost()) return await hostTransport(call, signal);
    if (needed) throw unsupportedOption(needed);
    return await viaFetch(call, signal, options.raw ? { encodeResponseBody: "manual" } : {});
  };
}
