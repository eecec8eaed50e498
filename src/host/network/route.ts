import { fromUtf8 } from "../../base/bytes.ts";
import { invalidOption } from "../../base/errors.ts";
import { proxyFor, type ProxyOptions } from "./proxy.ts";

type Pem = string | Uint8Array;

/** The options that shape a connection. */
export interface SocketOptions extends ProxyOptions {
  ca?: Pem | Pem[];
  cert?: Pem;
  key?: Pem;
  strictSSL?: boolean;
  localAddress?: string;
}

/** Those options as they apply to one URL. Requests with equal routes may share sockets. */
export interface Route {
  secure: boolean;
  proxy?: string;
  ca?: string;
  cert?: string;
  key?: string;
  strictSSL?: boolean;
  localAddress?: string;
}

const REMEMBERED_ROUTES = 32;

export function routeFor(url: URL, options: SocketOptions): Route {
  const proxy = proxyFor(url, options)?.href;
  const secure = url.protocol === "https:";
  const route = { secure, proxy, localAddress: options.localAddress || undefined };
  if (!secure && !proxy?.startsWith("https:")) return route;
  const [ca, cert, key] = (["ca", "cert", "key"] as const).map((name) => {
    const texts = [options[name] ?? []].flat().map((pem) =>
      typeof pem === "string" ? pem : fromUtf8(pem)
    );
    const text = texts.length === 1 ? texts[0] : texts.join("\n");
    if (text && !text.includes("-----BEGIN ")) throw invalidOption(name, "PEM text, not a path");
    return text || undefined;
  });
  if (!cert !== !key) throw invalidOption("cert", "given together with key");
  return { ...route, ca, cert, key, strictSSL: options.strictSSL ?? undefined };
}

/** Makes something once for each route. Routes are compared, as a `ca` is too long for a key. */
export function perRoute<T>(make: (route: Route) => T): (route: Route) => T {
  const known: [fields: unknown[], made: T][] = [];
  return (route) => {
    const { secure, proxy, ca, cert, key, strictSSL, localAddress } = route;
    const fields = [secure, proxy, ca, cert, key, strictSSL, localAddress];
    const match = known.find(([other]) => other.every((field, index) => field === fields[index]));
    if (match) return match[1];
    let made: T;
    try {
      made = make(route);
    } catch (cause) {
      throw Object.assign(invalidOption("ca, cert, key or localAddress", "valid"), { cause });
    }
    known.push([fields, made]);
    if (known.length > REMEMBERED_ROUTES) known.shift();
    return made;
  };
}
