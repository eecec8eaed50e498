// `--cache=s3://bucket/prefix`. Credentials come from AWS's variables alone: no file is read, and no
// metadata service is asked.
import type { S3Options } from "../storage/s3/storage.ts";
import { UsageError } from "./command.ts";

/** The options of `s3Storage` for an `s3://` address, or `undefined` for anything else. */
export function s3OptionsFor(
  cache: unknown,
  variables: Record<string, string | undefined>,
): S3Options | undefined {
  const address = typeof cache === "string" && /^s3:\/\/([^/]*)\/?(.*)$/is.exec(cache);
  if (!address) return undefined;
  const [, bucket, prefix] = address;
  const read = (...names: string[]): string | undefined =>
    names.map((name) => variables[`AWS_${name}`]?.trim()).find(Boolean);
  const accessKeyId = read("ACCESS_KEY_ID");
  const secretAccessKey = read("SECRET_ACCESS_KEY");
  if (!accessKeyId || !secretAccessKey) {
    throw new UsageError("A cache on S3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
  }
  const region = read("REGION", "DEFAULT_REGION") ?? "us-east-1";
  const domain = region.startsWith("cn-") ? "amazonaws.com.cn" : "amazonaws.com";
  const endpoint = read("ENDPOINT_URL_S3", "ENDPOINT_URL") ?? `https://s3.${region}.${domain}`;
  const sessionToken = read("SESSION_TOKEN");
  return { endpoint, bucket, prefix, region, accessKeyId, secretAccessKey, sessionToken };
}
