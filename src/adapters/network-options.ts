// What make-fetch-happen makes of the network's options, which pacote passes on to it.
import type { RetryOptions } from "../../mod.ts";
import type { Connection } from "../base/adapter-hooks.ts";
import { invalidOption } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { redactUrls } from "../base/printable.ts";
import { publicUrl } from "../http/message.ts";
import { log } from "./log.ts";

const TLS_OPTIONS =
  "checkServerIdentity ciphers clientCertEngine crl ecdhCurve family maxVersion " +
  "minVersion passphrase pfx secureOptions secureProtocol servername";

/** The options of these names that are set. For npm, `null` and `""` are not. */
export function pick(options: JsonObject, names: string): JsonObject {
  const entries = names.split(" ").map((name) => [name, options[name]]);
  return Object.fromEntries(entries.filter(([, value]) => (value ?? "") !== ""));
}

/** No retries unless asked, and no jitter. */
export function retryOf(retry: unknown): RetryOptions {
  const given = isObject(retry) ? retry : { retries: parseInt(`${retry}`) || 0 };
  const fields = pick(given, "retries factor minTimeout maxTimeout randomize");
  if (given.forever) fields.retries = Infinity;
  return { retries: 0, minTimeout: 1000, randomize: false, ...fields };
}

/** @throws {LadingError} `EINVALIDOPTION` beside a `fetch`, which would go round these. */
export function connectionOf(options: JsonObject): Connection {
  const connection: Connection = pick(options, "agent dns");
  const tls = pick(options, TLS_OPTIONS);
  if (Object.keys(tls).length > 0) connection.tls = tls;
  const [name] = [...Object.keys(tls), ...Object.keys(connection)];
  if (name && options.fetch) throw invalidOption(name, "left out when you pass your own fetch");
  return connection;
}

/** Logs an attempt that is to be repeated. */
export function logRetry(
  method: string,
  { url = "", status, code }: { url?: string; status?: number; code?: string },
  attempt: number,
): void {
  const address = redactUrls(publicUrl(url));
  log("http", "fetch", `${method} ${address} attempt ${attempt} failed with ${status ?? code}`);
}
