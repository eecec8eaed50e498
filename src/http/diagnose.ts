import { codeOf, type ErrorCode, LadingError, messageOf } from "../base/errors.ts";
import { isBrowser } from "../base/runtime.ts";
import { failure } from "./failures.ts";
import type { Call } from "./message.ts";

// Node and Bun give codes, Deno and workerd only words. First match wins.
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

/** Turns whatever a transport throws into an error with the same code on every runtime. */
export function diagnose(call: Call, error: unknown, isInBody: boolean): LadingError {
  if (error instanceof LadingError) return error;
  return isBrowser() ? diagnoseInBrowser(call, error, isInBody) : diagnoseOnServer(call, error);
}

/** A browser tells a page nothing about the cause, so only the moment of the failure is known. */
function diagnoseInBrowser(call: Call, error: unknown, isInBody: boolean): LadingError {
  const code = isInBody ? "ECONNRESET" : "ENETWORK";
  const advice = isInBody
    ? "try again"
    : "the server is unreachable, or sent no CORS header (as some do for a missing package)";
  const reason = `${messageOf(error).replace(/https?:\S+/g, "the URL")}; ${advice}`;
  // The error of a caller's own fetch may hold a signed link.
  const cause = call.url.search ? undefined : error;
  return failure(call, code, "system", reason, { retriable: true, cause });
}

/** Looks for a known sign in the error and in its chain of causes. */
function diagnoseOnServer(call: Call, error: unknown): LadingError {
  let signs = "";
  let reason = "";
  for (const link of chainOf(error)) {
    // The URL goes: a package named "reset" must not decide the code, nor a signed link be shown.
    const message = messageOf(link)
      .replace(/^error sending request for url \S+ |\.$/g, "")
      .replace(/https?:\/\/\S+/g, "the URL");
    reason = message || codeOf(link) || reason;
    signs += ` ${link.name} ${codeOf(link)} ${reason.replaceAll(call.url.hostname, "")}`;
  }
  const [, code = "ENETWORK", retriable = true, advice = "check your connection"] =
    KINDS.find(([sign]) => sign.test(signs)) ?? [];
  // Deno's and Bun's errors hold the whole URL.
  const cause = call.url.search ? new Error(reason) : error;
  return failure(call, code, "system", `${reason}; ${advice}`, { retriable, cause });
}

/** An error and its first few causes, the outermost first. */
function chainOf(error: unknown): Error[] {
  const chain: Error[] = [];
  let link = error as Error | undefined;
  while (link && chain.length < 4) {
    chain.push(link);
    link = link.cause as Error | undefined;
  }
  return chain;
}
