import type { Bytes } from "../base/bytes.ts";
import { type Call, publicUrl, type Reply, type Send } from "./message.ts";

/** A body as far as it has arrived. */
export interface Transfer {
  /** The reply that began it. */
  first: Reply;
  buffer: Bytes;
  loaded: number;
  total?: number;
}

/**
 * Asks for the rest of a broken body, or else for all of it.
 * @returns the reply, and with it `broken` if the reply holds only the rest.
 */
export async function resume(
  send: Send,
  call: Call,
  broken: Transfer,
): Promise<[Reply, Transfer?]> {
  if (!isResumable(call, broken)) return [await send(call)];
  const reply = await send(askForRest(call, broken));
  if (reply.status !== 206 && reply.status !== 416) return [reply];
  if (isSameFile(call, reply, broken) && continues(reply, broken)) return [reply, broken];
  reply.body.cancel();
  return [await send(call)];
}

/** A range counts bytes on the wire. An encoded body has no `total`, and so is never resumed. */
function isResumable(call: Call, { first, loaded, total = 0 }: Transfer): boolean {
  const { headers } = first;
  // Halves of two different files must not pass for one.
  const isCheckable = headers.has("etag") || headers.has("last-modified") || hasChecksum(call);
  return call.method === "GET" && loaded < total &&
    isCheckable && headers.get("accept-ranges") !== "none";
}

/** Whether a wrong join would be noticed later, by a hash or by the checksum of a tarball's gzip. */
function hasChecksum({ options }: Call): boolean {
  return Boolean(options.integrity) || options.compress === false;
}

/** A redirect may lead elsewhere the second time, where an equal `ETag` proves nothing. */
function isSameFile(call: Call, reply: Reply, { first }: Transfer): boolean {
  return hasChecksum(call) || publicUrl(reply.url) === publicUrl(first.url);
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
