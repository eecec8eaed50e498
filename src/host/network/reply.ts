import type { IncomingMessage } from "node:http";
import { host } from "../environment/builtins.ts";

/** A response. The values of `set-cookie` are joined by line feeds. */
export interface HostReply {
  status: number;
  statusText: string;
  url: string;
  headers: Map<string, string>;
  body: { read(): Promise<Uint8Array | undefined>; cancel(): void };
}

type Parts = AsyncIterableIterator<Uint8Array, undefined>;

const NEED = "Decoding a body needs zlib; pass your own fetch";

/** `raw` leaves a `Content-Encoding` undecoded. */
export function toReply(url: URL, response: IncomingMessage, raw?: boolean): HostReply {
  const headers = new Map<string, string>();
  for (const [name, value = ""] of Object.entries(response.headers)) {
    headers.set(name, typeof value === "string" ? value : value.join("\n"));
  }
  const encoding = headers.get("content-encoding")?.toLowerCase() ?? "";
  const isEncoded = !raw && /^((x-)?gzip|deflate|br)$/.test(encoding);
  const decoded = isEncoded && decode(response[Symbol.asyncIterator]() as Parts, encoding);
  return {
    status: response.statusCode ?? 0,
    statusText: response.statusMessage ?? "",
    url: url.href,
    headers,
    body: {
      read: decoded ? async () => (await decoded.next()).value : readerOf(response),
      cancel() {
        // A redirect that has arrived whole leaves its socket fit for the next request.
        if (!response.complete) response.destroy();
        while (response.complete && response.read() !== null) continue;
      },
    },
  };
}

/** Node's own iterator takes longer to set up than most bodies take to read. */
function readerOf(response: IncomingMessage): () => Promise<Uint8Array | undefined> {
  let wake: (() => void) | undefined;
  const notify = (): void => wake?.();
  for (const event of ["readable", "end", "error", "close"]) response.on(event, notify);
  return async () => {
    while (true) {
      const part: Uint8Array | null = response.read();
      if (part) return part;
      if (response.readableEnded) return undefined;
      if (response.destroyed) throw response.errored ?? brokenOff();
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  };
}

function brokenOff(): Error {
  return Object.assign(new Error("the body broke off"), { code: "ECONNRESET" });
}

async function* decode(wire: Parts, encoding: string): Parts {
  // An encoding may be declared for no body at all, as in a 304.
  const { value: first } = await wire.next();
  if (!first) return;
  const zlib = host(NEED).getBuiltinModule("node:zlib");
  // Some servers leave the zlib header off "deflate".
  const isBare = encoding === "deflate" && (first[0] & 0x0f) !== 8;
  const inflate = isBare ? zlib.createInflateRaw : zlib.createUnzip;
  const decoder = (encoding === "br" ? zlib.createBrotliDecompress : inflate)({
    chunkSize: 2 ** 16,
  });
  decoder.write(first);
  // A failure reaches the reader, through the decoder.
  yield* host(NEED).getBuiltinModule("node:stream").pipeline(wire, decoder, () => {});
}
