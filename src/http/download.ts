import type { Bytes } from "../base/bytes.ts";
import { overlay } from "../base/overlay.ts";
import { exchange, type ExchangeOptions, type HttpSession } from "./exchange.ts";
import { type HeaderMap, readBody } from "./message.ts";
import { reasonIn, secretsSent } from "./reason.ts";

/** The options of a GET. */
export type DownloadOptions = Omit<ExchangeOptions, "method" | "body" | "whole" | "raw">;

/** A whole response, of any status. */
export interface Download {
  status: number;
  statusText: string;
  /** Where the redirects ended. */
  url: string;
  redirected?: boolean;
  headers: HeaderMap;
  bytes: Bytes;
  /** It comes from the cache, and the server did not confirm it. */
  cached: boolean;
  /** For a status from 400 up, what the body gives as the reason. It holds no secret. */
  reason?: string;
}

/**
 * GETs a whole body with the verbs' defaults, and mends a break or a stall in it.
 * `compress: false` is for tarballs: it gives the bytes as the server stores them.
 */
export async function download(
  session: HttpSession,
  url: string,
  options: DownloadOptions,
): Promise<Download> {
  const { timeout, maxSockets, fetchRetries, fetchRetryMintimeout } = options;

  async function get(raw: boolean): Promise<Download> {
    const settled = {
      timeout: timeout ?? 300_000,
      maxSockets: maxSockets ?? 32,
      fetchRetries: fetchRetries ?? 2,
      fetchRetryMintimeout: fetchRetryMintimeout ?? 250,
      whole: true,
      raw,
    };
    const reply = await exchange(session, url, overlay(options, settled));
    const bytes = await readBody(reply);
    const reason = reply.status >= 400
      ? reasonIn(bytes, secretsSent([url, reply.url], options))
      : undefined;
    return overlay(reply, { bytes, cached: reply.cached ?? false, reason });
  }

  const result = await get(false);
  return options.compress === false && lostItsGzip(result) ? get(true) : result;
}

/** Apache's `AddEncoding` calls a stored .tgz "gzip-encoded", so it arrives as a bare tar. */
function lostItsGzip({ status, headers, bytes }: Download): boolean {
  return status === 200 && /gzip/.test(headers.get("content-encoding") ?? "") &&
    !(bytes[0] === 0x1f && bytes[1] === 0x8b);
}
