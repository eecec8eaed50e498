import { invalidOption, LadingError } from "../../base/errors.ts";
import { isObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { CALLBACK, checkRule, checkRules, type Rule, TEXT } from "../../base/rules.ts";
import { parseUrl } from "../../base/url.ts";
import type { StorageBackend } from "../backend.ts";
import { bucketStorage } from "../bucket.ts";
import { scopeStorage } from "../scope.ts";
import { s3Bucket } from "./bucket.ts";
import { createSender } from "./send.ts";

/** Where an S3 bucket is, and who asks. No credential is looked for anywhere else. */
export interface S3Options {
  /** The store's URL, without the bucket, which goes into the path. */
  endpoint: string | URL;
  /** The bucket's name. It must exist. */
  bucket: string;
  /** Default: `"us-east-1"`. */
  region?: string;
  /** Names the key that signs. */
  accessKeyId: string;
  /** The key that signs. It is never sent. */
  secretAccessKey: string;
  /** For temporary credentials. */
  sessionToken?: string;
  /** The folder of the bucket to stay in. */
  prefix?: string;
  /** Your own transport. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const REQUIRED = ["endpoint", "bucket", "accessKeyId", "secretAccessKey"] as const;

function matching(expected: string, pattern: RegExp): Rule {
  return [expected, (value) => typeof value === "string" && pattern.test(value)];
}

function isEndpoint(value: unknown): boolean {
  const url = parseUrl(`${value}`);
  return !!url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname;
}

function rules(): Record<keyof S3Options, Rule> {
  return {
    endpoint: ["an http or https URL, without a login or a query", isEndpoint],
    bucket: matching("the name of a bucket", /^\w[\w.-]*$/),
    region: matching("the name of a region", /^[\w-]*$/),
    accessKeyId: matching("a key's id, without spaces", /^[!-~]+$/),
    secretAccessKey: matching("a string that is not empty", /./),
    sessionToken: matching("a token, without spaces", /^[!-~]*$/),
    prefix: TEXT,
    fetch: CALLBACK,
  };
}

/**
 * A back end on S3, or on a store that speaks its API, so that many machines share one cache.
 * It keeps no modes.
 *
 * @example
 * ```ts
 * import { s3Storage, unpack } from "lading";
 *
 * const place = { endpoint: "https://s3.example", bucket: "builds", prefix: "npm" };
 * const cache = s3Storage({ ...place, accessKeyId: "id", secretAccessKey: "secret" });
 * await unpack("ms@2", { cache });
 * ```
 * @throws {LadingError} `EINVALIDOPTION`
 */
export function s3Storage(options: S3Options): StorageBackend {
  checkS3Options(options);
  const { endpoint, bucket, accessKeyId, secretAccessKey, sessionToken, prefix, fetch } = options;
  const region = options.region || "us-east-1";
  const credentials = { accessKeyId, secretAccessKey, sessionToken: sessionToken ?? "", region };
  const address = `${new URL(endpoint).href.replace(/\/$/, "")}/${bucket}`;
  const storage = bucketStorage(s3Bucket(address, createSender(credentials, fetch ?? undefined)));
  return prefix ? scopeStorage(storage, prefix.replace(/^\/+/, "")) : storage;
}

function checkS3Options(options: unknown): void {
  if (!isObject(options)) throw invalidOption("of s3Storage", "an object");
  const known = rules();
  const option = Object.keys(options).find((name) => !Object.hasOwn(known, name));
  if (option) {
    throw new LadingError("EINVALIDOPTION", `s3Storage has no option ${quote(option)}`, { option });
  }
  for (const name of REQUIRED) checkRule(name, options[name], known[name]);
  checkRules(options, known);
}
