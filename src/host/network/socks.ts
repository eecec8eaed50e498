// A client of SOCKS 5 (RFC 1928), with user name and password (RFC 1929).
import type { LookupAddress } from "node:dns";
import type { LookupFunction, Socket } from "node:net";
import { toUtf8 } from "../../base/bytes.ts";
import { invalidOption, LadingError } from "../../base/errors.ts";
import { percentDecode } from "../../base/url.ts";
import { host } from "../environment/builtins.ts";

/** Where a connection is to go, and from where. */
interface Destination {
  host?: string | null;
  port?: number | string | null;
  localAddress?: string;
  lookup?: LookupFunction;
  abandoned?: AbortSignal;
}

const NEED = "A SOCKS proxy needs sockets; pass your own fetch";
const VERSION = 5;
const [ANONYMOUS, PASSWORD] = [0, 2];
const CONNECT = 1;
const [IPV4, DOMAIN, IPV6] = [1, 3, 4];
const NOT_ALLOWED = 2;
const REASONS: Record<number, string> = {
  2: "its rules forbid that",
  3: "the network is unreachable",
  4: "the host is unreachable",
  5: "the host refused",
  6: "it took too long",
};

export function isSocks(proxy: string | undefined): boolean {
  return /^socks(?:5h?)?:/.test(proxy ?? "");
}

/** Connects through a proxy. As in curl, `socks5:` resolves the name here, and `socks5h:` there. */
export async function openSocks(proxy: URL, destination: Destination): Promise<Socket> {
  const { localAddress, lookup, abandoned } = destination;
  const name = `${destination.host}`;
  const port = Number(destination.port);
  const address = proxy.protocol === "socks5:" ? await resolveName(name, lookup) : name;
  abandoned?.throwIfAborted();
  const socket = host(NEED).getBuiltinModule("node:net").connect({
    host: proxy.hostname.replace(/^\[|\]$/g, ""),
    port: Number(proxy.port) || 1080,
    localAddress,
    lookup,
  });
  const abandon = (): void => void socket.destroy();
  abandoned?.addEventListener("abort", abandon);
  // A failure reaches `receive`, through `errored`.
  socket.on("error", () => {});
  try {
    await logIn(socket, proxy);
    socket.write(Uint8Array.of(VERSION, CONNECT, 0, ...encodeAddress(address), port >> 8, port));
    const [, outcome, , kind] = await receive(socket, 4);
    if (outcome !== 0) {
      const reason = `did not connect to ${name}:${port}: ${REASONS[outcome] ?? "it failed"}`;
      throw refusal(proxy, reason, outcome !== NOT_ALLOWED);
    }
    const length = kind === DOMAIN ? (await receive(socket, 1))[0] : kind === IPV6 ? 16 : 4;
    // The address and the port that the proxy connects from.
    await receive(socket, length + 2);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    abandoned?.removeEventListener("abort", abandon);
  }
}

async function logIn(socket: Socket, proxy: URL): Promise<void> {
  const methods = proxy.username ? [ANONYMOUS, PASSWORD] : [ANONYMOUS];
  socket.write(Uint8Array.of(VERSION, methods.length, ...methods));
  const [version, method] = await receive(socket, 2);
  if (version !== VERSION) throw refusal(proxy, "does not speak SOCKS 5");
  if (!methods.includes(method)) throw refusal(proxy, "wants a user name and a password");
  if (method === ANONYMOUS) return;
  const fields = [proxy.username, proxy.password].flatMap((text) =>
    withLength(Array.from(percentDecode(text), (byte) => byte.charCodeAt(0)))
  );
  socket.write(Uint8Array.of(1, ...fields));
  const [, status] = await receive(socket, 2);
  if (status !== 0) throw refusal(proxy, "refused the user name or the password");
}

/** An IPv4 address is preferred, as the proxy may have no other network. */
function resolveName(name: string, lookup?: LookupFunction): Promise<string> {
  const resolver = lookup ?? host(NEED).getBuiltinModule("node:dns").lookup as LookupFunction;
  if (host(NEED).getBuiltinModule("node:net").isIP(name)) return Promise.resolve(name);
  return new Promise((resolve, reject) => {
    resolver(name, { all: true }, (error, found) => {
      if (error) return reject(error);
      const addresses = found as LookupAddress[];
      resolve((addresses.find(({ family }) => family === 4) ?? addresses[0])?.address ?? name);
    });
  });
}

function encodeAddress(address: string): number[] {
  const family = host(NEED).getBuiltinModule("node:net").isIP(address);
  if (family === 0) return [DOMAIN, ...withLength([...toUtf8(address)])];
  if (family === 4) return [IPV4, ...address.split(".").map(Number)];
  // `URL` leaves only groups of hex digits, and at most one "::".
  const [head, tail = []] = new URL(`http://[${address}]`).hostname.slice(1, -1).split("::")
    .map((half) => half.split(":").filter(Boolean).map((group) => parseInt(group, 16)));
  const groups = [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
  return [IPV6, ...groups.flatMap((group) => [group >> 8, group & 0xff])];
}

function withLength(bytes: number[]): number[] {
  if (bytes.length <= 255) return [bytes.length, ...bytes];
  throw invalidOption("proxy", "used with a host, a user and a password of at most 255 bytes each");
}

/** Reads so many bytes, and leaves what follows them to the next reader. */
async function receive(socket: Socket, length: number): Promise<number[]> {
  const bytes: number[] = [];
  while (bytes.length < length) {
    const part: Uint8Array | null = socket.read(1);
    if (part) bytes.push(part[0]);
    else if (socket.destroyed) throw socket.errored ?? new Error("The proxy closed the connection");
    else await nextEvent(socket);
  }
  return bytes;
}

function nextEvent(socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    function wake(): void {
      socket.off("readable", wake).off("close", wake);
      resolve();
    }
    socket.on("readable", wake).on("close", wake);
  });
}

function refusal(proxy: URL, reason: string, retriable = false): LadingError {
  const message = `The proxy ${proxy.host} ${reason}`;
  return new LadingError("ENETWORK", message, { type: "system", retriable });
}
