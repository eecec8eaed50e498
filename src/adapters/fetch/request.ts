import type { FetchOptions } from "../../../mod.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { pick } from "../network-options.ts";
import { Body, type BodyInit } from "./body.ts";
import type { HeadersInit } from "./headers.ts";

/** make-fetch-happen's options. A name that is unknown is passed over. */
export interface RequestInit extends Omit<FetchOptions, "body" | "headers" | "retry" | "onRetry"> {
  /** What to send. */
  body?: BodyInit | null;
  /** The headers. */
  headers?: HeadersInit;
  /** Attempts after the first, or the details. */
  retry?: FetchOptions["retry"] | string;
  /** Called before each repeat, with the error or the response that caused it. */
  onRetry?(cause: unknown): void;
  /** An `http.Agent`, a function that gives one for a URL, or `false`. It replaces `proxy`. */
  agent?: object | false | null;
  /** Others, such as `timeouts`, `pfx` or `ciphers`. */
  [option: string]: unknown;
}

/** What a request of any library may say besides its URL, headers and body. */
const FIELDS = "method redirect signal follow compress agent size timeout";

/** node-fetch's `Request`. */
export class Request extends Body {
  /** In upper case. */
  readonly method: string;
  /** What to do with a redirect. */
  readonly redirect: "follow" | "manual" | "error";
  /** Aborts it. */
  readonly signal: AbortSignal | null;
  /** The most redirects to follow. */
  follow: number;
  /** Whether the server may compress its answer. */
  compress: boolean;
  /** Opens its socket. */
  agent: RequestInit["agent"];
  /** The most bytes of the answer, or 0. */
  size: number;
  /** Milliseconds of silence to put up with, or 0. */
  timeout: number;

  /** `init` overrides what another request says. */
  constructor(input: string | URL | { url: string }, init: RequestInit = {}) {
    const other = (isObject(input) && "url" in input ? input : {}) as JsonObject & RequestInit;
    const body = init.body ?? (input instanceof Request ? input.copyContent() : other.body);
    super(parseUrl(other.url ?? input), body, init.headers ?? other.headers);
    const fields: RequestInit = { ...pick(other, FIELDS), ...pick(init, FIELDS) };
    this.method = fields.method?.toUpperCase() ?? "GET";
    if (this.body && (this.method === "GET" || this.method === "HEAD")) {
      throw new TypeError(`A ${this.method} request cannot have a body`);
    }
    this.redirect = fields.redirect ?? "follow";
    this.signal = fields.signal ?? null;
    this.follow = fields.follow ?? 20;
    this.compress = fields.compress ?? true;
    this.agent = fields.agent;
    this.size = fields.size ?? 0;
    this.timeout = fields.timeout ?? 0;
  }

  /** A copy that can be sent too. */
  clone(): Request {
    return new Request(this);
  }

  /** Libraries recognise one another's classes by this. */
  get [Symbol.toStringTag](): string {
    return "Request";
  }
}

function parseUrl(input: unknown): string {
  return new URL(`${isObject(input) ? input.href ?? input : input}`).href;
}
