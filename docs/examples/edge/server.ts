// Runs under Deno or Bun. LADING holds more options as JSON, such as `registry` and `cache`.
import process from "node:process";
import { createHandler } from "./handler.ts";

declare const Deno: { serve(address: object, handler: typeof fetch): void };
declare const Bun: { serve(options: object): void };

const fetch = createHandler(JSON.parse(process.env.LADING ?? "{}"));
const address = {
  hostname: process.env.HOST ?? "127.0.0.1",
  port: Number(process.env.PORT ?? 8000),
};

if ("Deno" in globalThis) Deno.serve(address, fetch);
else Bun.serve({ ...address, fetch });
