import { isBrowser } from "../base/runtime.ts";
import { failure, tooLarge } from "./failures.ts";
import { checkBody } from "./integrity.ts";
import { bodyOf, type Call, type Reply, type Send } from "./message.ts";
import { resume, type Transfer } from "./resume.ts";

/** `Content-Length` may lie, so at most this much is allocated before the bytes have come. */
const TRUSTED_LENGTH = 2 ** 25;

/** An error page is cut off here without a failure, so that its status still gets through. */
const LONGEST_REFUSAL = 2 ** 20;

/**
 * Makes each attempt at one request read its whole body. An attempt that follows a broken one asks
 * only for the rest.
 */
export function readingWhole(send: Send): Send {
  let broken: Transfer | undefined;

  async function begin(call: Call): Promise<[Reply, Transfer]> {
    const [reply, resumed] = broken ? await resume(send, call, broken) : [await send(call)];
    if (resumed) return [reply, resumed];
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
      // In a browser, a range needs a preflight.
      if (transfer.first.status === 200 && transfer.loaded > 0 && !isBrowser()) broken = transfer;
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
  while (true) {
    const part = await body.read();
    if (!part) break;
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
  // A browser may hide `Content-Encoding`, and then the two lengths cannot be compared.
  if (status === 200 && total && transfer.loaded < total && !isBrowser()) {
    throw failure(call, "ECONNRESET", "system", "the body broke off; try again", {
      retriable: true,
    });
  }
}

/** Makes room for the declared length if that is enough, and else for twice what is needed. */
function grow(transfer: Transfer, needed: number, limit: number): void {
  const { buffer, loaded, total = 0 } = transfer;
  const declared = needed > TRUSTED_LENGTH ? total : Math.min(total, TRUSTED_LENGTH);
  const size = declared >= needed ? Math.min(declared, needed + 2 ** 30) : needed * 2;
  transfer.buffer = new Uint8Array(Math.min(size, limit));
  transfer.buffer.set(buffer.subarray(0, loaded));
}
