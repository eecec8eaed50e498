import { abortable } from "../base/abort.ts";
import { LadingError } from "../base/errors.ts";
import { LONGEST_DELAY } from "./attempt.ts";
import type { Call, Reply, Send } from "./message.ts";
import type { NetworkOptions, RetryOptions } from "./options.ts";
import { responseOf } from "./response.ts";
import { readingWhole } from "./whole.ts";

/** Whether a status says "not now" rather than "no". */
export function isTransient(status: number): boolean {
  return status === 408 || status === 420 || status === 429 || status >= 500;
}

/** Repeats a request that failed for a passing reason, if repeating it can do no harm. */
export function withRetry(send: Send): Send {
  return async (call) => {
    const policy = settleRetry(call.options);
    const retries = isRepeatable(call) ? policy.retries : 0;
    const attempt = call.options.whole ? readingWhole(send) : send;
    for (let count = 1;; count++) {
      let requestedWait = 0;
      let cause: LadingError | Reply;
      try {
        cause = await attempt(call);
        cause.headers.set("x-fetch-attempts", `${count}`);
        if (count > retries || !isTransient(cause.status)) return cause;
        cause.body.cancel();
        requestedWait = retryAfter(cause);
      } catch (error) {
        if (count > retries || !(error instanceof LadingError && error.retriable)) throw error;
        cause = error;
      }
      call.options.signal?.throwIfAborted();
      call.options.onRetry?.(
        cause instanceof LadingError ? cause : responseOf(cause, null),
      );
      const jitter = policy.randomize ? 1 + Math.random() : 1;
      const backOff = policy.minTimeout * policy.factor ** (count - 1) * jitter;
      // Registries send `Retry-After: 0` with a 429, so the header can only lengthen the wait.
      const wait = Math.max(backOff, requestedWait);
      await sleep(Math.min(wait, policy.maxTimeout), call.options.signal);
    }
  };
}

/** Whether a request can be sent twice, and without harm. */
export function isRepeatable({ method, body }: Call): boolean {
  return method !== "POST" && method !== "PATCH" && (!body || body instanceof Uint8Array);
}

function settleRetry(options: NetworkOptions): Required<RetryOptions> {
  const { retry } = options;
  const given = typeof retry === "number" || retry === false ? { retries: +retry } : retry ?? {};
  return {
    retries: given.retries ?? options.fetchRetries ?? 0,
    factor: given.factor ?? options.fetchRetryFactor ?? 2,
    minTimeout: given.minTimeout ?? options.fetchRetryMintimeout ?? 1000,
    maxTimeout: given.maxTimeout ?? options.fetchRetryMaxtimeout ?? 60_000,
    randomize: given.randomize ?? true,
  };
}

/** The wait that the server asks for, in milliseconds. The header holds seconds or a date. */
function retryAfter({ headers }: Reply): number {
  const value = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  const date = Date.parse(value);
  return Number.isNaN(date) ? 0 : date - Date.now();
}

async function sleep(milliseconds: number, signal?: AbortSignal | null): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const delay = Math.min(milliseconds, LONGEST_DELAY);
  const elapsed = new Promise((resolve) => {
    timer = setTimeout(resolve, delay);
  });
  try {
    await abortable(elapsed, signal);
  } finally {
    clearTimeout(timer);
  }
}
