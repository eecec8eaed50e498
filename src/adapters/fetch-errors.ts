// The errors of node-fetch and its forks, and which of ours becomes which.
import { LadingError } from "../../mod.ts";
import { codeOf } from "../base/errors.ts";

/** A request that failed, or a body that could not be read. */
export class FetchError extends Error {
  /** Always `"FetchError"`. */
  override readonly name = "FetchError";
  /** The system's code, such as `ECONNREFUSED`, or else `FETCH_ERROR`. */
  code: string = "FETCH_ERROR";
  /** The same as `code`. */
  errno: string;
  /** The kind of failure, such as `"system"` or `"request-timeout"`. */
  type: string;

  /** Takes over the fields of `systemError`. */
  constructor(message: string, type: string, systemError?: object) {
    super(message);
    Object.assign(this, systemError, { name: "FetchError", message });
    this.errno = this.code;
    this.type = type;
  }
}

/** A request that its signal ended. */
export class AbortError extends Error {
  /** Always `"AbortError"`. */
  override readonly name = "AbortError";
  /** Always `"FETCH_ABORTED"`. */
  readonly code = "FETCH_ABORTED";
  /** Always `"aborted"`. */
  readonly type = "aborted";
}

/** For each `type` that does not keep our code. */
const CODES: Record<string, string> = {
  "request-timeout": "FETCH_ERROR",
  "body-timeout": "FETCH_ERROR",
  "unsupported-redirect": "FETCH_ERROR",
  "invalid-redirect": "EINVALIDREDIRECT",
  "max-size": "EBADSIZE",
};

/** A failure on the network, as make-fetch-happen gives it. Any other error stays as it is. */
export function toFetchError(error: unknown, signal?: AbortSignal | null): unknown {
  if (signal?.aborted) return new AbortError("The request was aborted", { cause: signal.reason });
  if (!(error instanceof LadingError)) return error;
  if (error.code === "EINTEGRITY") {
    return Object.assign(error, { expected: error.wanted, sri: error.wanted });
  }
  if (!error.type || error.code === "ENOTCACHED") return error;
  const { type, url, message } = error;
  const system = systemErrorOf(error.cause);
  if (!system) return new FetchError(message, type, { code: CODES[type] ?? error.code });
  const { code, syscall, address, port, hostname } = system;
  const fields = Object.entries({ code, syscall, address, port, hostname })
    .filter(([, value]) => value !== undefined);
  const reason = `request to ${url} failed, reason: ${system.message}`;
  return new FetchError(reason, type, Object.fromEntries(fields));
}

/** The first of a chain of causes that has one of Node's codes. */
function systemErrorOf(cause: unknown): Error & Record<string, unknown> | undefined {
  if (!(cause instanceof Error)) return undefined;
  const isCoded = /^[A-Z][A-Z\d_]+$/.test(codeOf(cause) ?? "");
  return isCoded ? cause as Error & Record<string, unknown> : systemErrorOf(cause.cause);
}
