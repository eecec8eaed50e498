import { Buffer } from "node:buffer";
import { buffer } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { serve } from "./server.ts";

/**
 * A server for the length of the test `t`, which answers its nth request with the nth handler, and
 * all later ones with the last. A handler takes `(response, request)`.
 */
export async function startOrigin(t, ...handlers) {
  const requests = [];
  const sockets = new Set();
  const origin = await serve(async (request, response) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers };
    const handler = handlers[requests.push(seen) - 1] ?? handlers.at(-1);
    seen.body = String(await buffer(request).catch(() => ""));
    handler(response, request);
  });
  origin.server.on("connection", (socket) => sockets.add(socket));
  t.after(origin.close);
  return { ...origin, requests, sockets };
}

export const answer = (status, body = "", headers = {}) => (response) =>
  response.writeHead(status, headers).end(body);

export const ok = (body = "ok", headers) => answer(200, body, headers);

export const redirect = (location, status = 302) => answer(status, "", { location });

export const reset = (response) => response.socket.resetAndDestroy();

export const silence = () => {};

/** Declares all of `body`, sends `count` bytes of it, and stalls. */
export const stall = (body, count, headers, sent) => (response) =>
  response.writeHead(200, { "content-length": body.length, ...headers })
    .write(body.slice(0, count), sent);

/** Like `stall`, but then closes the connection. */
export const breakOff = (body, count, headers) => (response) =>
  stall(body, count, headers, () => response.socket?.end())(response);

/** Sends a body for as long as anyone reads it. */
export const endless = (status = 200, headers) => (response) => {
  const part = Buffer.alloc(2 ** 16, " ");
  const pour = () => {
    while (!response.destroyed && response.write(part));
  };
  response.writeHead(status, headers).on("drain", pour);
  pour();
};

/** Waits until a condition holds. It fails only after a time that no load explains. */
export async function until(condition) {
  for (const start = Date.now(); !await condition(); await setTimeout(5)) {
    if (Date.now() - start > 30_000) throw new Error(`Never came true: ${condition}`);
  }
}
