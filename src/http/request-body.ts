import { type Bytes, toUtf8 } from "../base/bytes.ts";
import { invalidOption, LadingError, messageOf } from "../base/errors.ts";
import type { FetchOptions } from "./fetch-options.ts";
import type { HeaderMap } from "./message.ts";

/** Turns any body into bytes, which can be sent again, or a stream. Sets the type it implies. */
export async function encodeBody(
  body: FetchOptions["body"] | Request,
  headers: HeaderMap,
): Promise<Bytes | ReadableStream<Uint8Array> | undefined> {
  if (body === null || body === undefined) return undefined;
  if (body instanceof Request) {
    if (body.bodyUsed) throw invalidOption("body", "one that has not been read");
    // A `Request` hides whether its body was a stream or a string, so either is read into memory.
    return /^(GET|HEAD)$/.test(body.method) || body.body === null ? undefined : await readAll(body);
  }
  if (body instanceof ReadableStream) {
    if (body.locked) throw invalidOption("body", "one that has not been read");
    return body;
  }
  if (typeof body === "object") {
    if (Symbol.asyncIterator in body) return streamOf(body[Symbol.asyncIterator]());
    // Such as the package form-data, which would be sent as "[object FormData]".
    if ("pipe" in body) {
      throw invalidOption("body", "a web FormData, a stream or an async iterable");
    }
  }
  const encoded = new Response(body as BodyInit);
  const textType = typeof body === "string" ? "text/plain;charset=UTF-8" : undefined;
  const type = encoded.headers.get("content-type") ?? textType;
  if (type && !headers.has("content-type")) headers.set("content-type", type);
  return await readAll(encoded);
}

async function readAll(body: Request | Response): Promise<Bytes> {
  try {
    return new Uint8Array(await body.arrayBuffer());
  } catch (cause) {
    const message = `Cannot read the request's body: ${messageOf(cause)}`;
    throw new LadingError("EINVALIDOPTION", message, { option: "body", cause });
  }
}

function streamOf(parts: AsyncIterator<Uint8Array | string>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await parts.next();
      if (done) controller.close();
      else controller.enqueue(typeof value === "string" ? toUtf8(value) : value);
    },
    async cancel() {
      await parts.return?.();
    },
  }, { highWaterMark: 0 });
}
