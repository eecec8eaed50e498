import type { Bytes } from "../base/bytes.ts";

/**
 * The same bytes in a buffer that holds nothing else, copied only if need be. A file is often a view
 * of its whole archive, and some platforms (Safari's file handles) store all that is behind a view.
 */
export function inOwnBuffer(data: Uint8Array): Bytes {
  const isWhole = data.buffer instanceof ArrayBuffer && data.length === data.buffer.byteLength;
  // Not `slice()`, which on Node's `Buffer` gives another view.
  return isWhole ? data as Bytes : new Uint8Array(data);
}
