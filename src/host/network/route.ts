import type { Adapted, Connection } from "../../base/adapter-hooks.ts";
import { fromUtf8 } from "../../base/bytes.ts";
import { invalidOption } from "../../base/errors.ts";
import type { DnsSettings } from "./dns.ts";
import { proxyFor, type ProxyOptions } from "./proxy.ts";

type Pem = string | Uint8Array;

/** The options that shape a connection. */
export interface SocketOptions extends ProxyOptions, Adapted {
  ca?: Pem | Pem[];
  cert?: Pem;
  key?: Pem;
  strictSSL?: boolean;
  localAddress?: string;
  dns?: DnsSettings;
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
  /** Sockets are pooled by name, so two resolvers must not share them. */
  resolver?: DnsSettings["lookup"];
  tls?: Connection["tls"];
}

const REMEMBERED_ROUTES = 32;

export function routeFor(url: URL, options: SocketOptions): Route {
  const { agent, tls } = options._adapter ?? {};
  // A caller's own agent decides on the way.
  const proxy = agent === undefined ? proxyFor(url, options)?.href : undefined;
  const secure = url.protocol === "https:";
  const resolver = dnsOf(options)?.lookup;
  const route = { secure, proxy, resolver, tls, localAddress: options.localAddress || undefined };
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
  return { ca, cert, key, strictSSL: options.strictSSL ?? undefined, ...route };
}

/** As in npm, an adapter's requests always have their names kept for a while. */
export function dnsOf({ dns, _adapter }: SocketOptions): DnsSettings | undefined {
  return dns ?? (_adapter && (_adapter.dns ?? {}));
}

/** Makes something once for each route. Routes are compared, as a `ca` is too long for a key. */
export function perRoute<T>(make: (route: Route) => T): (route: Route) => T {
  const known: [fields: unknown[], made: T][] = [];
  return (route) => {
    const { secure, proxy, ca, cert, key, strictSSL, localAddress, resolver, tls = {} } = route;
    const fields: unknown[] = [secure, proxy, ca, cert, key, strictSSL, localAddress, resolver];
    fields.push(Object.keys(tls).join(), ...Object.values(tls));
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
