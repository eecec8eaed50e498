import type { Agent, ClientRequest, IncomingMessage, RequestOptions } from "node:http";
import type { Duplex } from "node:stream";
import type { ConnectionOptions } from "node:tls";
import { codeOf, LadingError } from "../../base/errors.ts";
import { basicCredentials } from "../../base/url.ts";
import { host } from "../environment/builtins.ts";
import { cachingLookup } from "./dns.ts";
import { type HostReply, toReply } from "./reply.ts";
import { dnsOf, perRoute, type Route, routeFor, type SocketOptions } from "./route.ts";
import { isSocks, openSocks } from "./socks.ts";

/** One request. */
export interface HostRequest {
  url: URL;
  method: string;
  headers: Map<string, string>;
  body?: Uint8Array | ReadableStream<Uint8Array>;
  /** `raw` leaves a `Content-Encoding` undecoded. */
  options: SocketOptions & { raw?: boolean };
}

/** Node hands a request's own options to the agent that opens its socket, but not its signal. */
type Dial = RequestOptions & { abandoned?: AbortSignal };

const MOST_DIALS = 8;
const NEED = "Proxies and TLS options need sockets; pass your own fetch";

function client(secure: boolean): Pick<typeof import("node:http"), "Agent" | "request"> {
  return host(NEED).getBuiltinModule(secure ? "node:https" : "node:http");
}

/** Sends requests over `node:http`, on sockets that are kept alive but hold no process open. */
export function createSocketSender(): (
  request: HostRequest,
  signal: AbortSignal,
) => Promise<HostReply> {
  const agentFor = perRoute(createAgent);
  return async ({ url, method, headers, body, options }, signal) => {
    const route = routeFor(url, options);
    // A plain request is handed to the proxy whole; a secure one goes through a tunnel.
    const isTunnel = Boolean(route.proxy && route.secure) || isSocks(route.proxy);
    const relay = route.proxy && !isTunnel ? new URL(route.proxy) : undefined;
    const agent = options._adapter?.agent;
    const dns = dnsOf(options);
    const target = relay ?? url;
    const dial: Dial = {
      method,
      ...addressOf(target),
      path: relay ? url.href : url.pathname + url.search,
      ...agent === undefined ? { agent: agentFor(route) } : withOwnAgent(agent, url, route),
      abandoned: signal,
      headers: {
        host: url.host,
        accept: "*/*",
        "accept-encoding": headers.has("range") ? "identity" : "gzip",
        ...framingHeaders(body, headers),
        ...proxyHeaders(relay),
        ...Object.fromEntries(headers),
      },
    };
    if (dns) dial.lookup = cachingLookup(dns);
    for (let dials = 1;; dials++) {
      signal.throwIfAborted();
      const request = client(target.protocol === "https:").request(dial);
      let hasBegun = false;
      try {
        const response = await new Promise<IncomingMessage>((resolve, reject) => {
          let arrived: IncomingMessage | undefined;
          signal.addEventListener("abort", () => {
            if (!arrived?.complete) request.destroy();
          });
          request.on("error", reject).on("response", (response) => {
            arrived = response;
            resolve(response);
          });
          const begin = (): void => {
            hasBegun = true;
            upload(request, body, reject);
          };
          if (isTunnel) request.once("socket", begin);
          else begin();
        });
        return toReply(url, response, options.raw);
      } catch (error) {
        // Node 24 takes a quick answer to the handshake for stray data, and drops the new tunnel.
        const isDropped = !hasBegun;
        // tinyproxy closes a socket after each answer, without saying so.
        const isStale = relay && request.reusedSocket && /^(GET|HEAD)$/.test(method);
        const mayRedial = (isDropped || isStale) &&
          /^(ECONNRESET|EPIPE)$/.test(codeOf(error) ?? "");
        if (!mayRedial || dials === MOST_DIALS) throw error;
      }
    }
  };
}

/** The caller's agent knows nothing of the route, so the request carries that. */
function withOwnAgent(agent: unknown, url: URL, route: Route): RequestOptions {
  const { ca, cert, key, localAddress, tls, strictSSL: rejectUnauthorized } = route;
  const settings = Object.entries({ ...tls, ca, cert, key, localAddress, rejectUnauthorized });
  return {
    ...Object.fromEntries(settings.filter(([, value]) => value !== undefined)),
    agent: typeof agent === "function" ? agent(url) : agent,
  };
}

function addressOf({ hostname, port, protocol }: URL): { host: string; port: number } {
  return {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: +port || (protocol === "https:" ? 443 : 80),
  };
}

/** Tells the server where the request's body ends. */
function framingHeaders(
  body: HostRequest["body"],
  headers: HostRequest["headers"],
): Record<string, string | number> {
  if (body instanceof Uint8Array) return { "content-length": body.length };
  if (body && !headers.has("content-length")) return { "transfer-encoding": "chunked" };
  return {};
}

function proxyHeaders(proxy?: URL): Record<string, string> {
  if (!proxy?.username && !proxy?.password) return {};
  return { "proxy-authorization": basicCredentials(proxy) };
}

function upload(
  request: ClientRequest,
  body: HostRequest["body"],
  fail: (error: unknown) => void,
): void {
  if (!body || body instanceof Uint8Array) request.end(body);
  else host(NEED).getBuiltinModule("node:stream").promises.pipeline(body, request).catch(fail);
}

function createAgent(route: Route): Agent {
  const { secure, ca, cert, key, strictSSL, localAddress } = route;
  const proxy = route.proxy ? new URL(route.proxy) : undefined;
  // Servers commonly drop an idle socket after five seconds, so ours go first.
  const pooling = { keepAlive: true, timeout: 4000, localAddress, ...route.tls };
  const socks = isSocks(route.proxy) ? proxy : undefined;
  if (!secure && proxy?.protocol !== "https:") {
    const agent = new (client(false).Agent)(pooling);
    return socks ? connectingBy(agent, (dial) => openSocks(socks, dial)) : agent;
  }
  const tls = host(NEED).getBuiltinModule("node:tls");
  // One context for all sockets: parsing a bundle of authorities takes tens of milliseconds.
  const trust: ConnectionOptions = {
    secureContext: tls.createSecureContext({ ...route.tls, ca, cert, key }),
  };
  if (strictSSL !== undefined) trust.rejectUnauthorized = strictSSL;
  const serverName = secure ? {} : nameOf(proxy);
  const agent = new (client(true).Agent)({ ...pooling, ...trust, ...serverName });
  if (!secure || !proxy) return agent;
  return connectingBy(agent, async (dial) => {
    const socket = socks
      ? await openSocks(socks, dial)
      : await openTunnel(proxy, dial, { ...trust, localAddress, lookup: dial.lookup });
    return tls.connect({ ...dial as ConnectionOptions, socket });
  });
}

function connectingBy(agent: Agent, connect: (dial: Dial) => Promise<Duplex>): Agent {
  return Object.assign(agent, {
    createConnection(dial: Dial, done: (error: unknown, socket?: Duplex) => void): void {
      connect(dial).then((socket) => done(null, socket), done);
    },
  });
}

/** Node would check a proxy's certificate against the `Host` header, which names the target. */
function nameOf(proxy?: URL): { servername: string } {
  const name = proxy ? addressOf(proxy).host : "";
  return { servername: host(NEED).getBuiltinModule("node:net").isIP(name) ? "" : name };
}

function openTunnel(proxy: URL, dial: Dial, socketOptions: RequestOptions): Promise<Duplex> {
  const path = `${dial.host?.includes(":") ? `[${dial.host}]` : dial.host}:${dial.port}`;
  return new Promise((resolve, reject) => {
    client(proxy.protocol === "https:").request({
      ...socketOptions,
      ...addressOf(proxy),
      ...nameOf(proxy),
      method: "CONNECT",
      path,
      headers: { host: path, ...proxyHeaders(proxy) },
      agent: false,
      signal: dial.abandoned,
    }).on("error", reject).on("connect", ({ statusCode = 0 }, socket) => {
      if (statusCode >= 200 && statusCode < 300) return resolve(socket);
      socket.destroy();
      const message = `The proxy ${proxy.host} answered ${statusCode} when asked for ${path}; ` +
        "check the proxy and its credentials";
      const retriable = statusCode >= 500;
      reject(new LadingError("ENETWORK", message, { type: "system", statusCode, retriable }));
    }).end();
  });
}
