import { type ErrorCode, LadingError, messageOf } from "../base/errors.ts";
import { isBrowser } from "../base/runtime.ts";
import { type Call, type CallOptions, publicUrl } from "./message.ts";

type Subject = { url: URL | string; options: CallOptions };

/** A failed request. `type` is node-fetch's name for the failure. */
export function failure(
  call: Subject,
  code: ErrorCode,
  type: string,
  reason: string,
  evidence?: Record<string, unknown>,
): LadingError {
  const url = publicUrl(call.url);
  return new LadingError(code, `Cannot fetch ${url}: ${reason}`, { type, url, ...evidence });
}

export function tooLarge(call: Subject): Error {
  const { size } = call.options;
  return call.options.tooLarge?.() ??
    failure(call, "ELIMIT", "max-size", `the body passes the option size (${size} bytes)`, {
      limit: "size",
      wanted: size,
    });
}

export function notCached(call: Call): LadingError {
  return failure(call, "ENOTCACHED", "not-cached", "it is not in the cache; fetch it online first");
}

/** Gives what any runtime's transport throws the same code. */
export async function networkFailure(
  call: Call,
  error: unknown,
  isInBody: boolean,
): Promise<LadingError> {
  if (error instanceof LadingError) return error;
  if (!isBrowser()) return (await import("./diagnose.ts")).diagnose(call, error);
  // A browser tells a page nothing about the cause.
  const [code, advice] = isInBody ? ["ECONNRESET", "try again"] as const : [
    "ENETWORK",
    "the server is unreachable, or sent no CORS header (as some do for a missing package)",
  ] as const;
  const reason = `${messageOf(error).replace(/https?:\S+/g, "the URL")}; ${advice}`;
  // The error of a caller's own fetch may hold a signed link.
  const cause = call.url.search ? undefined : error;
  return failure(call, code, "system", reason, { retriable: true, cause });
}
