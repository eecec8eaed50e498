import { engines } from "./engines.ts";

/** Bytes that web APIs accept: not backed by shared memory. */
export type Bytes = Uint8Array<ArrayBuffer>;

/**
 * Bytes as the public API gives them. Their buffer's type is left open, so that `Response` and
 * `Blob` take them, and any `Uint8Array` of yours still fits where one is expected.
 */
// deno-lint-ignore no-explicit-any
export type WebBytes = Uint8Array<any>;

const HEX_DIGITS = "0123456789abcdef";
const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

export function toUtf8(text: string): Bytes {
  return encoder.encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** Joins chunks. A lone chunk is returned as it is, not copied. */
export function concat(chunks: readonly Uint8Array[]): Bytes {
  if (chunks.length === 1) return chunks[0] as Bytes;
  const joined = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) {
    if (a[index] !== b[index]) return false;
  }
  return true;
}

export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (const byte of bytes) hex += HEX_DIGITS[byte >> 4] + HEX_DIGITS[byte & 15];
  return hex;
}

/** Gives `undefined` for text that is not hex. */
export function fromHex(hex: string): Bytes | undefined {
  if (hex.length % 2 || /[^0-9a-f]/i.test(hex)) return undefined;
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

export function toBase64(bytes: Uint8Array): string {
  let binary = "";
  for (const byte of bytes) binary += String.fromCharCode(byte);
  return btoa(binary);
}

/** Gives `undefined` for text that is not base64. White space and absent padding are fine. */
export function fromBase64(base64: string): Bytes | undefined {
  let binary: string;
  try {
    binary = atob(base64);
  } catch {
    return undefined;
  }
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

export type HashName = "SHA-1" | "SHA-256" | "SHA-384" | "SHA-512";

/** Hashes bytes, or text as UTF-8. */
export async function digest(hash: HashName, data: Uint8Array | string): Promise<Bytes> {
  const atOnce = engines.digest?.(hash, data, "base64");
  if (atOnce) return fromBase64(atOnce)!;
  const bytes = typeof data === "string" ? toUtf8(data) : data as Bytes;
  return new Uint8Array(await crypto.subtle.digest(hash, bytes));
}

/** Like `digest`, as text. */
export async function digestText(
  hash: HashName,
  data: Uint8Array | string,
  encoding: "hex" | "base64" = "hex",
): Promise<string> {
  const encode = encoding === "hex" ? toHex : toBase64;
  return engines.digest?.(hash, data, encoding) ?? encode(await digest(hash, data));
}
