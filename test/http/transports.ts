import { describe } from "node:test";
import { createFetch } from "../../mod.ts";

/** Retries that take no time. */
export const quickly = (retries) => ({ retries, minTimeout: 1, maxTimeout: 5 });

/** Runs a suite over Node's fetch, and over the host's sockets, which `localAddress` brings in. */
export function onEachTransport(suite) {
  describe("over the platform's fetch", () => suite(createFetch()));
  describe("over the host's sockets", () => suite(createFetch({ localAddress: "127.0.0.1" })));
}
