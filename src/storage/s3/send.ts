// One signed request to a store, with its retries and its deadline.
import { abortable } from "../../base/abort.ts";
import { type Bytes, concat, fromUtf8 } from "../../base/bytes.ts";
import { codeOf, LadingError, messageOf } from "../../base/errors.ts";
import { isBrowser } from "../../base/runtime.ts";
import { hideSecrets } from "../../base/secrets.ts";
import { type Credentials, type S3Request, signedHeaders } from "./signature.ts";
import { textOf } from "./xml.ts";

const ATTEMPTS = 4;
const FIRST_WAIT = 100;
/** How long a store may say nothing, in milliseconds. */
const SILENCE = 8000;
/** A write gets more, as the store may have to make room first, and more again for its size. */
const WRITE_ALLOWANCE = 22_000;
const UPLOAD_BYTES_PER_MILLISECOND = 50;
/** For so long, a store that stayed silent is not asked again. */
const REST = 30_000;

export type S3Fetch = (url: string, init: RequestInit) => Promise<Response>;

/**
 * Gives the body of a success, or `undefined` where the key is absent.
 * @param action reads like "write a/b.js".
 */
export type Send = (action: string, request: S3Request) => Promise<Bytes | undefined>;

interface Outcome {
  /** Absent where no whole answer came. */
  status?: number;
  body?: Bytes;
  reason: string;
  isSilent?: boolean;
}

/** A store that is down must not cost each of a thousand calls its retries, or its deadline. */
export function createSender(credentials: Credentials, fetch?: S3Fetch): Send {
  let failuresInARow = 0;
  let restsUntil = 0;

  async function persist(request: S3Request): Promise<Outcome> {
    let silences = 0;
    for (let count = 1;; count++) {
      if (Date.now() < restsUntil) return { reason: "it stopped answering" };
      const outcome = await attempt(request, credentials, fetch);
      if (!isTransient(outcome)) {
        failuresInARow = 0;
        return outcome;
      }
      if (outcome.isSilent) silences++;
      if (failuresInARow >= 2 || count === ATTEMPTS || silences === 2) {
        failuresInARow++;
        if (outcome.isSilent) restsUntil = Date.now() + REST;
        return outcome;
      }
      const wait = FIRST_WAIT * 2 ** (count - 1) * (1 + Math.random());
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }

  return async (action, request) => {
    const outcome = await persist(request);
    const { status, body, reason } = outcome;
    if (status && status < 300) return body;
    if (status === 404 && !reason.includes("NoSuchBucket")) return undefined;
    // Stores quote the request that they refuse. The cause is left out for the same reason.
    const { accessKeyId, secretAccessKey, sessionToken = "" } = credentials;
    const shown = hideSecrets(reason.slice(0, 300), [accessKeyId, secretAccessKey, sessionToken])
      .replace(/[\da-f]{32,}/gi, "***");
    throw new LadingError(
      status === 401 || status === 403 ? "EACCES" : "ESTORAGE",
      `Cannot ${action} at ${request.url.host}: ${shown}`,
      { statusCode: status, retriable: isTransient(outcome) },
    );
  };
}

function isTransient({ status = 500, reason }: Outcome): boolean {
  return status >= 500 && status !== 501 || status === 408 || status === 429 ||
    /^\d+ (RequestTimeout|OperationAborted|ConditionalRequestConflict)\b/.test(reason);
}

async function attempt(
  request: S3Request,
  credentials: Credentials,
  fetch: S3Fetch = globalThis.fetch,
): Promise<Outcome> {
  const { method, url, body } = request;
  const headers = await signedHeaders(request, credentials);
  const controller = new AbortController();
  const { signal } = controller;
  async function inTime<T>(step: Promise<T>, extra = 0): Promise<T> {
    const timer = setTimeout(() => controller.abort(), SILENCE + extra);
    return await abortable(step, signal).finally(() => clearTimeout(timer));
  }

  try {
    // A redirect would take the session's token to another host.
    const init: RequestInit = { method, headers, body, signal, redirect: "manual" };
    if (isBrowser()) init.cache = "no-store";
    const uploadTime = body ? WRITE_ALLOWANCE + body.length / UPLOAD_BYTES_PER_MILLISECOND : 0;
    const response = await inTime(Promise.resolve(fetch(url.href, init)), uploadTime);
    const reader = response.body?.getReader();
    const parts: Uint8Array[] = [];
    while (reader) {
      const { value } = await inTime(reader.read());
      if (!value) break;
      parts.push(value);
    }
    const answer = concat(parts);
    // A store that keeps real folders, as SeaweedFS does, gives one as an object with no ETag.
    const isFolder = response.headers.get("etag") === '""';
    if (method === "GET" && response.ok && isFolder && answer.length === 0) {
      return { status: 404, reason: "it is a folder" };
    }
    const reason = response.ok ? "" : refusalOf(response, fromUtf8(answer.subarray(0, 8192)));
    return { status: response.status || 302, body: answer, reason };
  } catch (error) {
    if (signal.aborted) return { reason: "it did not answer in time", isSilent: true };
    return { reason: codeOf(Object(error).cause) ?? messageOf(error) };
  }
}

function refusalOf({ status, headers }: Response, xml: string): string {
  const region = status < 403 && headers.get("x-amz-bucket-region");
  const hint = region ? `The bucket's region is ${region}` : textOf(xml, "Message");
  return [`${status} ${textOf(xml, "Code")}`.trim(), hint].filter(Boolean).join(": ");
}
