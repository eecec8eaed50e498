import { invalidOption, LadingError } from "../../base/errors.ts";
import { proxyVariable } from "../environment/proxy-variables.ts";
import { isSocks } from "./socks.ts";

/** The options that choose a proxy. */
export interface ProxyOptions {
  proxy?: string | URL | false;
  httpsProxy?: string | URL | false;
  noProxy?: string | string[];
}

const PLAIN_VARIABLES = ["http_proxy", "https_proxy", "proxy"];

/** The proxy for a URL. As in npm, the HTTPS proxy also serves `http:` where there is no other. */
export function proxyFor(url: URL, options: ProxyOptions): URL | undefined {
  const { proxy, httpsProxy } = options;
  const disabled = proxy === false || httpsProxy === false;
  const variables = url.protocol === "http:" ? PLAIN_VARIABLES : ["https_proxy"];
  const chosen = httpsProxy || proxy || (!disabled && variables.map(proxyVariable).find(Boolean));
  if (!chosen) return undefined;
  const exempt = `${options.noProxy ?? ""}` || proxyVariable("no_proxy") || "";
  return exempt.split(/[\s,]+/).some((rule) => exempts(rule, url))
    ? undefined
    : parseProxy(`${chosen}`.trim());
}

/** A rule is `*`, or an address or a domain (with all below it), and perhaps a port. */
function exempts(rule: string, url: URL): boolean {
  if (rule === "*") return true;
  const isBareIpv6 = /^[^[]*:.*:/.test(rule);
  const domain = isBareIpv6 ? `[${rule}]` : rule.toLowerCase().replace(/^\*?\./, "");
  const port = url.port || (url.protocol === "https:" ? 443 : 80);
  return domain !== "" &&
    [url.hostname, `${url.hostname}:${port}`].some((host) => `.${host}`.endsWith(`.${domain}`));
}

function parseProxy(text: string): URL {
  const address = text.includes("://") ? text : `http://${text}`;
  if (!URL.canParse(address)) throw invalidOption("proxy (or HTTPS_PROXY, HTTP_PROXY)", "a URL");
  const proxy = new URL(address);
  if (/^https?:$/.test(proxy.protocol) || isSocks(proxy.href)) return proxy;
  throw new LadingError(
    "EUNSUPPORTED",
    `A ${proxy.protocol} proxy is not supported; use an http, https or socks5 proxy, or pass your own fetch`,
  );
}
