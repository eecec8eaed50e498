// AWS Signature Version 4, as S3 wants it: the path is encoded once, and the body's hash is signed.
import { type Bytes, digestText, fromUtf8, toHex, toUtf8 } from "../../base/bytes.ts";

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  region: string;
}

export interface S3Request {
  method: string;
  /** Its path and query are made by `encodePart`, and its query is sorted. */
  url: URL;
  /** In lower case. */
  headers?: Record<string, string>;
  body?: Bytes;
}

/** Leaves only what RFC 3986 calls unreserved. A lone surrogate becomes U+FFFD. */
export function encodePart(text: string): string {
  return encodeURIComponent(fromUtf8(toUtf8(text)))
    .replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** All the headers to send with a request, its `authorization` included. */
export async function signedHeaders(
  { method, url, headers: own, body }: S3Request,
  { accessKeyId, secretAccessKey, sessionToken, region }: Credentials,
  now: Date = new Date(),
): Promise<Record<string, string>> {
  const time = now.toISOString().replace(/[-:]|\.\d+/g, "");
  const bodyHash = await digestText("SHA-256", body ?? "");
  const headers: Record<string, string> = {
    ...own,
    "x-amz-content-sha256": bodyHash,
    "x-amz-date": time,
  };
  if (sessionToken) headers["x-amz-security-token"] = sessionToken;

  const signed: Record<string, string> = { ...headers, host: url.host };
  const names = Object.keys(signed).sort();
  const lines = names.map((name) => `${name}:${signed[name]}\n`).join("");
  const canonical = [method, url.pathname, url.search.slice(1), lines, names.join(";"), bodyHash];
  const scope = [time.slice(0, 8), region, "s3", "aws4_request"];
  const requestHash = await digestText("SHA-256", canonical.join("\n"));
  const statement = ["AWS4-HMAC-SHA256", time, scope.join("/"), requestHash].join("\n");

  // Each part of the scope narrows the key, and the last key signs the statement.
  let signature = toUtf8(`AWS4${secretAccessKey}`);
  for (const part of [...scope, statement]) signature = await hmac(signature, part);
  headers.authorization = `AWS4-HMAC-SHA256 Credential=${accessKeyId}/${scope.join("/")}, ` +
    `SignedHeaders=${names.join(";")}, Signature=${toHex(signature)}`;
  return headers;
}

async function hmac(secret: Bytes, text: string): Promise<Bytes> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", secret, algorithm, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, toUtf8(text)));
}
