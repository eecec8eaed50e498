import { STATUS_CODES } from "node:http";
import type { ByteStream } from "../byte-stream.ts";
import { Body, type BodyInit } from "./body.ts";
import type { HeadersInit } from "./headers.ts";

/** What a `Response` is made with. */
export interface ResponseInit {
  /** Where the redirects ended. */
  url?: string;
  /** Default: 200. */
  status?: number;
  /** Default: the usual words for the status. */
  statusText?: string;
  /** The headers. */
  headers?: HeadersInit;
  /** Whether a redirect led here. */
  redirected?: boolean;
}

/** node-fetch's `Response`. */
export class Response extends Body {
  /** The HTTP status. */
  readonly status: number;
  /** The server's words for it. */
  readonly statusText: string;
  /** Whether the status is 2xx. */
  readonly ok: boolean;
  /** Whether a redirect led here. */
  readonly redirected: boolean;

  /** Another response will do as `init`. */
  constructor(body?: BodyInit | null, init: ResponseInit = {}) {
    super(init.url ?? "", body, init.headers);
    this.status = init.status || 200;
    this.statusText = init.statusText || (STATUS_CODES[this.status] ?? "");
    this.ok = this.status >= 200 && this.status < 300;
    this.redirected = init.redirected ?? false;
  }

  /** A copy whose body can be read too. */
  clone(): this {
    return new Response(this.copyContent(), this) as this;
  }

  /** Libraries recognise one another's classes by this. */
  get [Symbol.toStringTag](): string {
    return "Response";
  }
}

/** A response that was fetched, whose body is always a stream. */
export type FetchedResponse = Response & { readonly body: ByteStream };
