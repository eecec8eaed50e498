import { Buffer } from "node:buffer";
import { PassThrough, type Readable } from "node:stream";
import { isObject } from "../../base/json.ts";
import { ByteStream, toBuffer } from "../byte-stream.ts";
import { FetchError } from "../fetch-errors.ts";
import { Headers, type HeadersInit } from "./headers.ts";

/** What can be sent: text, bytes, a form, a `Blob` or a stream. */
export type BodyInit =
  | string
  | ArrayBuffer
  | ArrayBufferView
  | URLSearchParams
  | Blob
  | FormData
  | AsyncIterable<Uint8Array | string>
  | { pipe(destination: never): unknown };

/** A body in one of the forms that it is kept in. */
export type Content = Buffer | Blob | FormData | Readable | null;

/** A form of the package form-data. */
interface NodeForm {
  getBoundary(): string;
  hasKnownLength?(): boolean;
  getLengthSync(): number;
}

/** What a request and a response have in common. */
export abstract class Body {
  /** The whole URL. */
  readonly url: string;
  /** The headers. */
  readonly headers: Headers;
  #content: Content;
  #isUsed = false;

  /** Sets the `Content-Type` that the body implies, unless there is one. */
  constructor(url: string, body: BodyInit | null | undefined, headers?: HeadersInit) {
    this.url = url;
    this.headers = new Headers(headers);
    this.#content = contentOf(body);
    const type = typeOf(body);
    if (type && !this.headers.has("content-type")) this.headers.set("content-type", type);
    if (isForm(body) && body.hasKnownLength?.()) {
      this.headers.set("content-length", body.getLengthSync());
    }
  }

  /** The body as it is kept. */
  get body(): Content {
    return this.#content;
  }

  /** Whether one of the methods below has read it. */
  get bodyUsed(): boolean {
    return this.#isUsed;
  }

  /** All of the body. */
  async buffer(): Promise<Buffer> {
    if (this.#isUsed) throw new TypeError("The body has been read already");
    this.#isUsed = true;
    const content = this.#content;
    if (content === null || Buffer.isBuffer(content)) return content ?? Buffer.alloc(0);
    if (isStream(content)) return Buffer.concat((await content.toArray()).map(toBuffer));
    return Buffer.from(await new Response(content).arrayBuffer());
  }

  /** All of the body, in memory of its own. */
  async arrayBuffer(): Promise<ArrayBuffer> {
    return new Uint8Array(await this.buffer()).buffer;
  }

  /** All of the body, with its type. */
  async blob(): Promise<Blob> {
    return new Blob([await this.arrayBuffer()], { type: this.headers.get("content-type") ?? "" });
  }

  /** The body as UTF-8. */
  async text(): Promise<string> {
    return (await this.buffer()).toString();
  }

  /** The body in the character set that `Content-Type` or its own first lines name. */
  async textConverted(): Promise<string> {
    const bytes = await this.buffer();
    const hints = `${this.headers.get("content-type")} ${bytes.toString("latin1", 0, 1024)}`;
    const [, label] = /(?:charset|encoding)=["']?([\w-]+)/i.exec(hints) ?? [];
    try {
      return new TextDecoder(label).decode(bytes);
    } catch {
      return bytes.toString();
    }
  }

  /** The body, parsed. */
  async json<T = unknown>(): Promise<T> {
    const text = await this.text();
    try {
      return JSON.parse(text);
    } catch {
      // The engine's message may quote the text, and with it a secret.
      throw new FetchError(`invalid json response body at ${this.url}`, "invalid-json");
    }
  }

  /** The body for a clone. A stream is split in two, of which this keeps one. */
  protected copyContent(): Content {
    if (this.#isUsed) throw new TypeError("A body that has been read cannot be cloned");
    if (!isStream(this.#content)) return this.#content;
    const parts = this.#content[Symbol.asyncIterator]();
    const [kept, copy] = new ReadableStream<Uint8Array>({
      async pull(controller) {
        const { done, value } = await parts.next();
        if (done) controller.close();
        else controller.enqueue(toBuffer(value));
      },
    }).tee().map((branch) => new ByteStream(branch));
    this.#content = kept;
    return copy;
  }
}

function isStream(content: Content): content is Readable {
  return content !== null && "pipe" in content;
}

function contentOf(body: BodyInit | null | undefined): Content {
  if (body === undefined || body === null) return null;
  if (typeof body !== "object") return Buffer.from(`${body}`);
  if (body instanceof ArrayBuffer) return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  if (body instanceof ByteStream) return body;
  // Minipass and form-data are streams only in that they can be piped.
  if ("pipe" in body) return piped(body as Readable);
  if (Symbol.asyncIterator in body) return new ByteStream(body as AsyncIterable<Uint8Array>);
  return body instanceof Blob || body instanceof FormData ? body : Buffer.from(`${body}`);
}

function piped(source: Readable): Readable {
  // The failure is kept for whoever reads, which may be later.
  const stream = new PassThrough().on("error", () => {});
  source.on("error", (error) => stream.destroy(error));
  source.pipe(stream);
  return stream;
}

function typeOf(body: unknown): string | undefined {
  if (typeof body === "string") return "text/plain;charset=UTF-8";
  if (body instanceof URLSearchParams) return "application/x-www-form-urlencoded;charset=UTF-8";
  if (body instanceof Blob) return body.type;
  if (isForm(body)) return `multipart/form-data;boundary=${body.getBoundary()}`;
}

function isForm(body: unknown): body is NodeForm {
  return isObject(body) && typeof body.getBoundary === "function";
}
