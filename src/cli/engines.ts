import { engines } from "../base/engines.ts";
import { useThreads } from "../host/disk/tasks.ts";
import { cryptoEngines } from "../host/engines/crypto.ts";
import { createThreads } from "../host/engines/threads.ts";
import { gunzipByZlib } from "../host/engines/zlib.ts";
import { preferHostTransport } from "../http/host-transport.ts";

/** Puts the host's faster engines in the place of the web's, for the whole process. */
export function useHostEngines(signal: AbortSignal): void {
  // On Deno the `node:` modules are the imitation, and slower than the web's APIs.
  if ("Deno" in globalThis) return;
  preferHostTransport();
  Object.assign(engines, cryptoEngines, { gunzip: gunzipByZlib });
  // The build puts this file beside the command. Run from source, the command has no threads.
  useThreads(createThreads(new URL("worker.js", import.meta.url), signal));
}
