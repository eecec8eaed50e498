import { createSockets, hasProxyVariable } from "../host/mod.ts";
import { viaFetch } from "./fetch-transport.ts";
import type { Transport } from "./message.ts";
import { socketOption } from "./options.ts";

let hostPreferred = false;

/** Spares this process the load time of Node's fetch. For the command, which owns its process. */
export function preferHostTransport(): void {
  hostPreferred = true;
}

/** On Node, Deno and Bun: the platform's fetch where it can do what is asked, else our sockets. */
export function createHostTransport(): Transport {
  const isNode = !("Deno" in globalThis || "Bun" in globalThis);
  let sockets: ReturnType<typeof createSockets> | undefined;
  const refusingOrigins = new Set<string>();

  return async (call, signal) => {
    const { options, url: { origin } } = call;
    const avoidFetch = options._adapter || isNode && (hostPreferred || refusingOrigins.has(origin));
    if (socketOption(options) || options.raw || avoidFetch || hasProxyVariable()) {
      sockets ??= createSockets();
      const init = sockets.fetchOptions(call);
      return await (init ? viaFetch(call, signal, init) : sockets.send(call, signal));
    }
    const reply = await viaFetch(call, signal);
    if (!isNode || reply.status !== 400 || call.method !== "GET") return reply;
    // Azure Artifacts refuses `Sec-Fetch-Mode`, which Node's fetch cannot be told to leave out.
    reply.body.cancel();
    sockets ??= createSockets();
    const second = await sockets.send(call, signal);
    if (second.status !== 400) refusingOrigins.add(origin);
    return second;
  };
}
