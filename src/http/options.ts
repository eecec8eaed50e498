import type { Adapted } from "../base/adapter-hooks.ts";
import type { LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { AMOUNT, CALLBACK, checkRules, FLAG, type Rule, TEXT } from "../base/rules.ts";

/** How often and how patiently a request is repeated. */
export interface RetryOptions {
  /** Attempts after the first. */
  retries?: number;
  /** What each wait is multiplied by. Default: 2. */
  factor?: number;
  /** The first wait, in milliseconds. Default: 250 in the verbs, 1,000 in `createFetch`. */
  minTimeout?: number;
  /** The longest wait, in milliseconds, which also bounds `Retry-After`. Default: 60,000. */
  maxTimeout?: number;
  /** Whether to stretch each wait by a random 0 to 100%. Default: `true`. */
  randomize?: boolean;
}

/** How to reach a server. Every verb takes these, and so does `createFetch`. */
export interface NetworkOptions<Proxy = string | URL | false> {
  /** Your own transport. Proxies and TLS are then its business, so those options are refused. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** More request headers. */
  headers?: RequestInit["headers"];
  /** The `User-Agent` header. Default: `lading`. A browser sends its own. */
  userAgent?: string;
  /**
   * Milliseconds to wait for the headers, and then for each part of the body; 0 waits for ever.
   * Default: 300,000 in the verbs, 0 in `createFetch`.
   */
  timeout?: number;
  /** Attempts after the first, or the details. Default: 2 in the verbs, 0 in `createFetch`. */
  retry?: number | false | RetryOptions;
  /** npm's name for `retry.retries`. */
  fetchRetries?: number;
  /** npm's name for `retry.factor`. */
  fetchRetryFactor?: number;
  /** npm's name for `retry.minTimeout`. */
  fetchRetryMintimeout?: number;
  /** npm's name for `retry.maxTimeout`. */
  fetchRetryMaxtimeout?: number;
  /** Called before each repeat, with the error or the response (less its body) that caused it. */
  onRetry?: (cause: LadingError | Response) => void;
  /**
   * Requests under way at once to one origin, each with its redirects.
   * Default: 32 in the verbs, 15 in `createFetch`.
   */
  maxSockets?: number;
  /** An HTTP, HTTPS or SOCKS5 proxy, or `false` for none. Default: `HTTPS_PROXY` and `HTTP_PROXY`. */
  proxy?: Proxy;
  /** Like `proxy`, and used before it, as in npm. */
  httpsProxy?: Proxy;
  /** Domains to reach without the proxy, as a list or with commas. Default: `NO_PROXY`. */
  noProxy?: string | string[];
  /** The certificate authorities to trust, in PEM. */
  ca?: string | Uint8Array | (string | Uint8Array)[];
  /** A client certificate, in PEM. */
  cert?: string | Uint8Array;
  /** The private key of `cert`, in PEM. */
  key?: string | Uint8Array;
  /** `false` accepts any server certificate, so anyone on the way can read your tokens. */
  strictSSL?: boolean;
  /** The IP address to connect from. */
  localAddress?: string;
}

const [, isText] = TEXT;
const [, isAmount] = AMOUNT;
const isPem = (value: unknown): boolean => isText(value) || value instanceof Uint8Array;

const PEM: Rule = ["PEM text", isPem];
const PROXY: Rule = ["a URL or false", (value) => !value || isText(value) || value instanceof URL];
export const NAMES: Rule = ["a list of names", (value) => [value].flat().every(isText)];

export const NETWORK_RULES: Record<keyof (NetworkOptions & Adapted), Rule> = {
  fetch: CALLBACK,
  headers: ["an object or a list of pairs", (value) => typeof value === "object"],
  userAgent: TEXT,
  timeout: AMOUNT,
  retry: ["a count, false or { retries, factor, minTimeout, maxTimeout, randomize }", isRetry],
  fetchRetries: AMOUNT,
  fetchRetryFactor: AMOUNT,
  fetchRetryMintimeout: AMOUNT,
  fetchRetryMaxtimeout: AMOUNT,
  onRetry: CALLBACK,
  maxSockets: ["a number, 1 or more", (value) => typeof value === "number" && value >= 1],
  proxy: PROXY,
  httpsProxy: PROXY,
  noProxy: NAMES,
  ca: ["PEM text, or a list of such", (value) => [value].flat().every(isPem)],
  cert: PEM,
  key: PEM,
  strictSSL: FLAG,
  localAddress: TEXT,
  _adapter: ["an object", isObject],
};

/** Options of npm's libraries that would change how a connection is made, so cannot be passed over. */
const REFUSED: Record<string, Rule> = {
  agent: ["left out: use proxy, ca or your own fetch", (value) => !value],
  dns: ["given to createFetch", () => false],
  rejectUnauthorized: ["given as strictSSL", () => false],
};

function isRetry(value: unknown): boolean {
  if (!isObject(value)) return value === false || isAmount(value);
  return Object.entries(value).every(([name, field]) => {
    if (name === "randomize") return true;
    return ["retries", "factor", "minTimeout", "maxTimeout"].includes(name) && isAmount(field ?? 0);
  });
}

/** The network options among any others, checked. */
export function pickNetworkOptions(options: NetworkOptions): NetworkOptions {
  checkRules(options, NETWORK_RULES);
  checkRules(options, REFUSED);
  return Object.fromEntries(
    Object.entries(options).filter(([name]) => Object.hasOwn(NETWORK_RULES, name)),
  );
}

/** The options that the web has no API for. */
const SOCKET_OPTIONS = [
  "proxy",
  "httpsProxy",
  "noProxy",
  "ca",
  "cert",
  "key",
  "localAddress",
  "strictSSL",
  "dns",
] as const;

/** The name of the first option in use that only the host's sockets can honour. */
export function socketOption(options: NetworkOptions & { dns?: object }): string | undefined {
  return SOCKET_OPTIONS.find((name) =>
    name === "strictSSL" ? options[name] === false : options[name]
  );
}
