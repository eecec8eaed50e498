import { type ErrorCode, LadingError } from "../base/errors.ts";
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

export function unsupportedOption(option: string): LadingError {
  return new LadingError(
    "EUNSUPPORTED",
    `The option ${option} is not available on this runtime; leave it out, or use Node, Deno or Bun`,
    { option },
  );
}
