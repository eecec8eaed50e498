import { codeOf, type ErrorCode, LadingError, messageOf } from "../base/errors.ts";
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

// Node and Bun give codes, Deno and workerd only words, and a browser nothing. First match wins.
const KINDS: [sign: RegExp, code: ErrorCode, retriable: boolean, advice: string][] = [
  [/NotCapable|PermissionDenied/, "ENETWORK", false, "allow network access to it"],
  [/cert|_SSL_|EPROTO|fatal alert/i, "ENETWORK", false, "check the options ca, cert and key"],
  [/EAI_AGAIN|temporary failure/i, "ENOTFOUND", true, "check your connection"],
  [/ENOTFOUND|dns (error|lookup)/i, "ENOTFOUND", false, "check the host name and your connection"],
  [
    /a tunnel|unsuccessful tunnel|proxy auth/i,
    "ENETWORK",
    false,
    "check the proxy and its credentials",
  ],
  [/refused/i, "ECONNREFUSED", true, "check the address, and that the server is up"],
  [/time(d ?)?out/i, "ETIMEDOUT", true, "check your connection"],
  [
    /reset|EPIPE|closed|lost|end of file|disconnect|network error|reading a body/i,
    "ECONNRESET",
    true,
    "try again",
  ],
];

/** Gives what any runtime's transport throws the same code. */
export function networkFailure(call: Call, error: unknown): LadingError {
  if (error instanceof LadingError) return error;
  let signs = "";
  let reason = "";
  for (let link = error, depth = 0; link && depth < 4; link = (link as Error).cause, depth++) {
    // A package named "reset" must not decide the code, nor a signed link show in the message.
    reason = messageOf(link).replace(/^error sending request for url \S+ |\.$/g, "").replace(
      /https?:\/\/\S+/g,
      "the URL",
    ) || codeOf(link) || reason;
    signs += ` ${(link as Error).name} ${codeOf(link)} ${reason.replaceAll(call.url.hostname, "")}`;
  }
  const guess = isBrowser()
    ? "the server is unreachable, or sent no CORS header (as some do for a missing package)"
    : "check your connection";
  const [, code = "ENETWORK", retriable = true, advice = guess] =
    KINDS.find(([sign]) => sign.test(signs)) ?? [];
  // Deno's and Bun's errors hold the whole URL.
  const cause = call.url.search ? new Error(reason) : error;
  return failure(call, code, "system", `${reason}; ${advice}`, { retriable, cause });
}
