import { concat } from "../base/bytes.ts";
import { codeOf, LadingError } from "../base/errors.ts";
import { integrityOf } from "../base/integrity.ts";
import { isBrowser } from "../base/runtime.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { hashText } from "../storage/package-cache.ts";
import type { CacheEntry } from "./cache-entry.ts";
import { type CacheSlot, openSlot } from "./cache-slot.ts";
import { notCached, tooLarge } from "./failures.ts";
import {
  birthOf,
  directivesOf,
  isFresh,
  isStorable,
  mayServeStale,
  variesOn,
} from "./freshness.ts";
import { checkBody } from "./integrity.ts";
import {
  bodyOf,
  type Call,
  type HeaderMap,
  isCredential,
  publicUrl,
  readBody,
  type Reply,
  type Send,
} from "./message.ts";
import { isTransient } from "./retry.ts";

const KEPT_HEADERS =
  /^(cache-control|content-(language|type)|date|etag|expires|last-modified|link|pragma|vary)$/;

/** A body is held in memory to be stored, so a stream that grows past this is only passed on. */
const LARGEST_STREAM = 2 ** 28;

/** A private HTTP cache (RFC 9111) in front of `send`. */
export async function sendCached(
  send: Send,
  call: Call,
  cachePath: string | StorageBackend,
): Promise<Reply> {
  const slot = await openSlot(call, cachePath);
  const { cache } = call.options;
  const isRead = call.method === "GET" || call.method === "HEAD";
  const usable = isRead && !bypassesCache(call);
  const entry = usable && cache !== "reload" ? await findEntry(call, slot) : undefined;
  call.options.signal?.throwIfAborted();
  if (entry && cache !== "no-cache") {
    // What came by a redirect is never fresh, since the redirect may lead elsewhere by now.
    const fresh = !entry.movedTo && isFresh(entry, call.headers, Date.now());
    if (fresh || cache === "force-cache" || cache === "only-if-cached") {
      return replay(call, slot, entry, fresh ? "hit" : "stale");
    }
  }
  if (cache === "only-if-cached") throw notCached(call);
  if (entry) return revalidate(send, call, slot, entry);
  const asked = Date.now();
  const reply = await send(call);
  if (!isRead && reply.status < 400) await slot.removeAll();
  if (usable && withdraws(reply)) await (cache === "reload" ? slot.remove() : slot.removeHead());
  return usable ? store(call, slot, reply, asked, "miss") : reply;
}

/** The caller's own conditions and ranges are for the server to judge. */
function bypassesCache({ headers, options }: Call): boolean {
  return options.cache === "no-store" || directivesOf(headers).has("no-store") ||
    [...headers.keys()].some((name) => /^(if-|range$)/.test(name));
}

function variantOf(call: Call, response: HeaderMap): Promise<string> {
  const values = variesOn(response).map((name) => call.headers.get(name));
  return hashText(JSON.stringify([call.url, values]));
}

async function findEntry(call: Call, slot: CacheSlot): Promise<CacheEntry | undefined> {
  for (const entry of await slot.read()) {
    if (await fits(call, entry)) return entry;
  }
}

/** Whether an entry, fresh or not, is an answer to this request. */
async function fits(call: Call, entry: CacheEntry): Promise<boolean> {
  const { integrity, redirect, follow } = call.options;
  if (entry.variant !== await variantOf(call, entry.headers)) return false;
  if (entry.movedTo && ((redirect ?? "follow") !== "follow" || follow === 0)) return false;
  try {
    if (integrity && !entry.isHead) await checkBody(call, entry.body);
    return true;
  } catch (error) {
    if (codeOf(error) !== "EINTEGRITY") throw error;
    return false;
  }
}

async function revalidate(
  send: Send,
  call: Call,
  slot: CacheSlot,
  entry: CacheEntry,
): Promise<Reply> {
  const asked = Date.now();
  let reply: Reply;
  try {
    reply = await send(askIfChanged(call, entry));
  } catch (error) {
    const unreachable = error instanceof LadingError && /system|timeout/.test(error.type ?? "");
    if (!unreachable || !mayServeStale(entry)) throw error;
    return replay(call, slot, entry, "stale");
  }
  if (isTransient(reply.status) && mayServeStale(entry)) {
    reply.body.cancel();
    return replay(call, slot, entry, "stale");
  }
  if (reply.status === 304) {
    await readBody(reply);
    // The 304 says nothing about our entry if a redirect led to another URL this time.
    if (destinationOf(reply) !== entry.movedTo) {
      return store(call, slot, await send(call), asked, "updated");
    }
    const headers = new Map([...entry.headers, ...keptHeaders(call, reply)]);
    // The lifetime is `Expires` less `Date`. With the old `Date`, all of it would start again.
    if (!reply.headers.has("date")) headers.delete("date");
    const time = Date.now();
    const renewed = { ...entry, headers, time, born: birthOf(reply.headers, asked, time) };
    await (isStorable(200, headers) ? slot.write(renewed) : slot.remove());
    return replay(call, slot, renewed, "revalidated");
  }
  if (withdraws(reply)) await slot.remove();
  return store(call, slot, reply, asked, "updated");
}

/** What is gone, forbidden or no longer to be kept must not be served offline either. */
function withdraws({ status, headers }: Reply): boolean {
  return !isTransient(status) && !isStorable(status, headers);
}

function askIfChanged(call: Call, entry: CacheEntry): Call {
  // `If-None-Match` from a page forces a CORS preflight, so the browser is left to revalidate.
  if (isBrowser()) return { ...call, options: { ...call.options, cache: "no-cache" } };
  const headers = new Map(call.headers);
  const etag = entry.headers.get("etag");
  const modified = entry.headers.get("last-modified");
  if (etag) headers.set("if-none-match", etag);
  else if (modified) headers.set("if-modified-since", modified);
  return { ...call, headers };
}

function destinationOf(reply: Reply): string | undefined {
  return reply.redirected ? publicUrl(reply.url) : undefined;
}

function keptHeaders({ options }: Call, { headers }: Reply): HeaderMap {
  const more = [options.cacheAdditionalHeaders ?? []].flat().map((name) => name.toLowerCase());
  const isKept = (name: string): boolean =>
    KEPT_HEADERS.test(name) || more.includes(name) && !isCredential(name);
  return new Map([...headers].filter(([name]) => isKept(name)));
}

/** Passes a reply on, and stores it when its body has been read to the end. */
function store(call: Call, slot: CacheSlot, reply: Reply, asked: number, outcome: string): Reply {
  if (!isStorable(reply.status, reply.headers)) {
    reply.headers.set("x-local-cache-status", "skip");
    return reply;
  }
  const isHead = call.method === "HEAD";
  const time = Date.now();
  const parts: Uint8Array[] = [];
  let room = call.options.whole ? Infinity : LARGEST_STREAM;

  async function read(): Promise<Uint8Array | undefined> {
    const part = await reply.body.read();
    room -= part?.length ?? 0;
    if (room < 0) {
      parts.length = 0;
    } else if (part) {
      // The reader of a stream may change a part before the last one has come.
      parts.push(call.options.whole ? part : new Uint8Array(part));
    } else {
      await write(concat(parts));
    }
    return part;
  }

  async function write(body: Uint8Array): Promise<void> {
    if (isHead) await dropIfChanged(slot, reply.headers);
    const kept = keptHeaders(call, reply);
    await slot.write({
      url: publicUrl(call.url),
      movedTo: destinationOf(reply),
      headers: isHead ? new Map([...kept, ...bodyHeaders(reply)]) : kept,
      variant: await variantOf(call, reply.headers),
      time,
      born: birthOf(reply.headers, asked, time),
      integrity: await integrityOf(body),
      body,
      isHead,
    });
  }

  label(call, slot.pathOf({ isHead }), reply.headers, outcome, time);
  return { ...reply, body: { read, cancel: reply.body.cancel } };
}

/** What the answer to a HEAD says about the body that it leaves out. */
function bodyHeaders({ headers }: Reply): [string, string][] {
  return [...headers].filter(([name]) => name === "content-length" || name === "content-encoding");
}

/** The answer to a HEAD may show that the stored body is out of date (RFC 9111, section 4.3.5). */
async function dropIfChanged(slot: CacheSlot, headers: HeaderMap): Promise<void> {
  const stored = (await slot.read()).find((entry) => !entry.isHead);
  if (!stored) return;
  const differs = (name: string): boolean =>
    headers.has(name) && headers.get(name) !== stored.headers.get(name);
  const length = headers.has("content-encoding") ? undefined : headers.get("content-length");
  const isResized = length !== undefined && Number(length) !== stored.body.length;
  if (differs("etag") || differs("last-modified") || isResized) await slot.remove();
}

function replay(call: Call, slot: CacheSlot, entry: CacheEntry, outcome: string): Reply {
  const { body, movedTo } = entry;
  const { whole, size } = call.options;
  if (whole && size && body.length > size) throw tooLarge(call);
  const headers = new Map(entry.headers);
  headers.set("age", `${Math.max(0, Math.floor((Date.now() - entry.born) / 1000))}`);
  if (!entry.isHead) {
    headers.set("content-length", `${body.length}`);
    headers.set("x-local-cache-hash", encodeURIComponent(entry.integrity));
  }
  label(call, slot.pathOf(entry), headers, outcome, entry.time);
  return {
    status: 200,
    statusText: "OK",
    url: movedTo ?? call.url.href,
    redirected: Boolean(movedTo),
    cached: outcome !== "revalidated",
    headers,
    body: bodyOf(body),
  };
}

function label(call: Call, path: string, headers: HeaderMap, outcome: string, time: number): void {
  const { cachePath } = call.options;
  headers
    .set("x-local-cache", typeof cachePath === "string" ? encodeURIComponent(cachePath) : "storage")
    .set("x-local-cache-key", encodeURIComponent(path))
    .set("x-local-cache-mode", "buffer")
    .set("x-local-cache-status", outcome)
    .set("x-local-cache-time", new Date(time).toUTCString());
}
