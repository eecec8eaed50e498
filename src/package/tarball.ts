// The verified tarball itself: as bytes, in a file, or as a stream.
import type { WebBytes } from "../base/bytes.ts";
import { CALLBACK, checkRule, PATH } from "../base/rules.ts";
import { saveFile } from "../host/mod.ts";
import { type Fetcher, fetcherFor, withTarball } from "./fetcher.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import { defaultSession, type Session } from "./session.ts";

const STREAM_CHUNK = 2 ** 16;

/** Takes a verified tarball as a stream. */
export type TarballHandler<T> = (body: ReadableStream<WebBytes> & Receipt) => T | Promise<T>;

/** The verified tarball of a package: as bytes, in a file, or as a stream. */
export interface Tarball {
  /** The bytes, which carry the fields of the receipt. */
  (spec: string, options?: Options): Promise<WebBytes & Receipt>;
  /** Writes them to a file, which appears whole or not at all. */
  file(spec: string, path: string, options?: Options): Promise<Receipt>;
  /** Hands them to `handler`, once, and only after every check. Gives what the handler gives. */
  stream<T>(spec: string, handler: TarballHandler<T>, options?: Options): Promise<T>;
}

/** The verified tarball as bytes; `tarball.file` writes it and `tarball.stream` streams it. */
export const tarball: Tarball = /* @__PURE__ */ bindTarball(defaultSession);

export function bindTarball(session: () => Session): Tarball {
  const verb: Tarball = async (spec, options) =>
    tarballBytes(await fetcherFor(session(), spec, options));
  verb.file = async (spec, path, options) =>
    tarballToFile(await fetcherFor(session(), spec, options), path);
  verb.stream = async (spec, handler, options) =>
    tarballToStream(await fetcherFor(session(), spec, options), handler);
  return verb;
}

export function tarballBytes(fetcher: Fetcher): Promise<WebBytes & Receipt> {
  return withTarball(fetcher, (verified) => {
    return Object.assign(verified.bytes.slice(), receiptOf(verified, fetcher.context));
  });
}

export function tarballToFile(fetcher: Fetcher, path: string): Promise<Receipt> {
  checkRule("path", path, PATH);
  return withTarball(fetcher, (verified) => {
    fetcher.context.options.signal?.throwIfAborted();
    saveFile(path, verified.bytes);
    return receiptOf(verified, fetcher.context);
  });
}

export async function tarballToStream<T>(fetcher: Fetcher, handler: TarballHandler<T>): Promise<T> {
  checkRule("handler", handler, CALLBACK);
  const body = await withTarball(fetcher, (verified) => {
    return Object.assign(streamOf(verified.bytes), receiptOf(verified, fetcher.context));
  });
  // Outside `withTarball`, or a handler that calls other verbs could wait for ever.
  return handler(body);
}

function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  let offset = 0;
  return new ReadableStream({
    pull(controller) {
      if (offset >= bytes.length) return controller.close();
      controller.enqueue(bytes.slice(offset, offset + STREAM_CHUNK));
      offset += STREAM_CHUNK;
    },
  });
}
