import { hasProxyVariable, proxyVariable } from "../environment/proxy-variables.ts";
import { createSocketSender, type HostRequest } from "./node-http.ts";
import type { HostReply } from "./reply.ts";
import { perRoute, type Route, routeFor } from "./route.ts";
import { isSocks } from "./socks.ts";

/** Proxies and TLS settings, which the web has no API for. */
interface Sockets {
  /** What makes this runtime's own fetch honour a request's options, if anything does. */
  fetchOptions(request: HostRequest): object | undefined;
  /** Sends a request over `node:http`. */
  send(request: HostRequest, signal: AbortSignal): Promise<HostReply>;
}

interface DenoGlobal {
  createHttpClient(options: object): object;
}

export function createSockets(): Sockets {
  const { Deno, Bun } = globalThis as { Deno?: DenoGlobal; Bun?: object };
  const denoClient = perRoute(({ proxy, ca, cert, key, localAddress }: Route) =>
    Deno?.createHttpClient({
      proxy: proxy && { url: proxy },
      caCerts: ca ? [ca] : [],
      cert,
      key,
      localAddress,
    })
  );

  return {
    send: createSocketSender(),
    fetchOptions({ url, options }) {
      if (!Deno && !Bun) return undefined;
      const route = routeFor(url, options);
      const { proxy, ca, cert, key, strictSSL, localAddress } = route;
      const { agent, dns = options.dns } = options._adapter ?? {};
      if (agent !== undefined || dns || route.tls || isSocks(proxy)) return undefined;
      // Neither fetch can be told to pass by the environment's proxy, or its exceptions.
      if (proxy ? proxyVariable("no_proxy") : hasProxyVariable()) return undefined;
      if (Deno) {
        // Deno sends the proxy's password through the tunnel as well, to the server.
        if (proxy?.includes("@") || strictSSL === false || options.raw) return undefined;
        return proxy || ca || cert || localAddress ? { client: denoClient(route) } : {};
      }
      if (localAddress) return undefined;
      const tls = { ca, cert, key, rejectUnauthorized: strictSSL };
      return { proxy, tls, decompress: !options.raw };
    },
  };
}
