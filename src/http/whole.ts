import type { Bytes } from "../base/bytes.ts";
import { isBrowser } from "../base/runtime.ts";
import { failure, tooLarge } from "./failures.ts";
import { checkBody } from "./integrity.ts";
import { bodyOf, type Call, type Reply, type Send } from "./message.ts";

/** A declared length reserves no more than this until as many bytes have really come. */
const TRUSTED_LENGTH = 2 ** 25;

/** The status of a refusal or a redirect matters more than the rest of its page. */
const LONGEST_REFUSAL = 2 ** 20;

/** A body as far as it has arrived. */
interface Transfer {
  /** The reply that began it. */
  first: Reply;
  buffer: Bytes;
  loaded: number;
  total?: number;
}

/**
 * Makes each attempt at one request read its whole body. An attempt that follows a broken one asks
 * only for the rest.
 */
export function readingWhole(send: Send): Send {
  let broken: Transfer | undefined;

  async function begin(call: Call): Promise<[Reply, Transfer]> {
    let reply = await send(broken ? askForRest(call, broken) : call);
    if (broken && (reply.status === 206 || reply.status === 416)) {
      if (continues(reply, broken)) return [reply, broken];
      reply.body.cancel();
      broken = undefined;
      reply = await send(call);
    }
    const { headers } = reply;
    // With an encoding, the length is that of the bytes on the wire and not of the body.
    const length = headers.has("content-encoding") ? "" : headers.get("content-length") ?? "";
    const total = /^\d+$/.test(length) && call.method !== "HEAD" ? +length : undefined;
    return [reply, { first: reply, buffer: new Uint8Array(), loaded: 0, total }];
  }

  return async (call) => {
    const [reply, transfer] = await begin(call);
    try {
      await receive(call, reply, transfer);
    } catch (error) {
      reply.body.cancel();
      if (isResumable(call, transfer)) broken = transfer;
      throw error;
    }
    const { first, buffer, loaded } = transfer;
    const bytes = loaded === buffer.length ? buffer : buffer.slice(0, loaded);
    if (call.options.integrity && first.status < 300 && call.method !== "HEAD") {
      broken = undefined;
      await checkBody(call, bytes);
    }
    return { ...first, body: bodyOf(bytes) };
  };
}

async function receive(call: Call, { body }: Reply, transfer: Transfer): Promise<void> {
  const { first: { status }, total } = transfer;
  const limit = Math.min(call.options.size || Infinity, status < 300 ? Infinity : LONGEST_REFUSAL);
  for (let part; (part = await body.read());) {
    const loaded = transfer.loaded + part.length;
    if (loaded > limit) {
      if (status < 300) throw tooLarge(call);
      return body.cancel();
    }
    if (loaded > transfer.buffer.length) grow(transfer, loaded, limit);
    transfer.buffer.set(part, transfer.loaded);
    transfer.loaded = loaded;
    if (status === 200) call.options.onProgress?.(loaded, total);
  }
  // A browser may hide the encoding that would explain a difference.
  if (status === 200 && total && transfer.loaded < total && !isBrowser()) {
    throw failure(call, "ECONNRESET", "system", "the body broke off; try again", {
      retriable: true,
    });
  }
}

function grow(transfer: Transfer, needed: number, limit: number): void {
  const { buffer, loaded, total = 0 } = transfer;
  const declared = needed > TRUSTED_LENGTH ? total : Math.min(total, TRUSTED_LENGTH);
  const size = declared >= needed ? Math.min(declared, needed + 2 ** 30) : needed * 2;
  transfer.buffer = new Uint8Array(Math.min(size, limit));
  transfer.buffer.set(buffer.subarray(0, loaded));
}

/** Offsets count bytes on the wire, so nothing may be encoded. In a browser, they need a preflight. */
function isResumable(call: Call, { first, loaded, total = 0 }: Transfer): boolean {
  const { headers, status } = first;
  // Halves of two different files must not pass for one: a hash or gzip's checksum would tell.
  const isCheckable = headers.has("etag") || headers.has("last-modified") ||
    Boolean(call.options.integrity) || call.options.compress === false;
  return call.method === "GET" && status === 200 && loaded > 0 && loaded < total &&
    isCheckable && headers.get("accept-ranges") !== "none" && !isBrowser();
}

function askForRest(call: Call, { first, loaded }: Transfer): Call {
  const headers = new Map(call.headers).set("accept-encoding", "identity");
  const etag = first.headers.get("etag");
  const validator = etag?.startsWith('"') ? etag : first.headers.get("last-modified");
  if (validator) headers.set("if-range", validator);
  return { ...call, headers: headers.set("range", `bytes=${loaded}-`) };
}

/** Whether a partial reply is exactly the rest of the same file. */
function continues({ headers }: Reply, { first, loaded, total = 0 }: Transfer): boolean {
  return headers.get("content-range") === `bytes ${loaded}-${total - 1}/${total}` &&
    headers.get("etag") === first.headers.get("etag") && !headers.has("content-encoding");
}
