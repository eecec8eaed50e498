// S3's REST API, in the shape of the R2 binding that `bucketStorage` takes.
import { type Bytes, digestText, fromUtf8, toUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { forEach } from "../../base/tasks.ts";
import type { Bucket } from "../bucket.ts";
import type { Send } from "./send.ts";
import { encodePart } from "./signature.ts";
import { elements, escapeXml, fitsXml, textOf } from "./xml.ts";

const DELETES_AT_ONCE = 8;
/** How a store answers that has no batches, or wants an MD5, which WebCrypto lacks. */
const NO_BATCHES = [400, 405, 501];

/** @param address the bucket's URL, without a final slash. */
export function s3Bucket(address: string, send: Send): Bucket {
  const urlOf = (key: string): URL =>
    new URL(`${address}/${key.split("/").map(encodePart).join("/")}`);

  function queryUrl(fields: Record<string, string | undefined>): URL {
    const pairs = Object.keys(fields).sort().flatMap((name) => {
      const value = fields[name];
      return value === undefined ? [] : `${name}=${encodePart(value)}`;
    });
    return new URL(`${address}?${pairs.join("&")}`);
  }

  /** Gives whether every key went. */
  async function deleteBatch(keys: string[]): Promise<boolean> {
    const objects = keys.map((key) => `<Object><Key>${escapeXml(key)}</Key></Object>`);
    const body = toUtf8(`<Delete><Quiet>true</Quiet>${objects.join("")}</Delete>`);
    const headers = {
      "content-type": "application/xml",
      "x-amz-checksum-sha256": await digestText("SHA-256", body, "base64"),
      "x-amz-sdk-checksum-algorithm": "SHA256",
    };
    try {
      const url = queryUrl({ delete: "" });
      const answer = await send(`remove ${keys[0]}`, { method: "POST", url, headers, body });
      return answer !== undefined && !fromUtf8(answer).includes("<Error>");
    } catch (error) {
      if (error instanceof LadingError && NO_BATCHES.includes(error.statusCode!)) return false;
      throw error;
    }
  }

  return {
    async get(key) {
      const body = await send(`read ${key}`, { method: "GET", url: urlOf(key) });
      return body ? { arrayBuffer: () => Promise.resolve(new Uint8Array(body).buffer) } : null;
    },
    async put(key, value) {
      // A copy, as the bytes must stay those that were signed.
      const body: Bytes = new Uint8Array(value);
      const headers = { "content-type": "application/octet-stream" };
      const answer = await send(`write ${key}`, { method: "PUT", url: urlOf(key), headers, body });
      if (!answer) throw notS3(`write ${key}`);
    },
    async delete(keys) {
      const batch = keys.filter(fitsXml);
      const isBatched = batch.length > 1 && await deleteBatch(batch);
      await forEach(
        isBatched ? keys.filter((key) => !fitsXml(key)) : keys,
        DELETES_AT_ONCE,
        (key) => send(`remove ${key}`, { method: "DELETE", url: urlOf(key) }),
      );
    },
    async list({ prefix, delimiter, cursor }) {
      const fields = { prefix, delimiter, "continuation-token": cursor };
      const url = queryUrl({ ...fields, "encoding-type": "url", "list-type": "2" });
      const answer = await send(`list ${prefix}`, { method: "GET", url });
      const page = parsePage(answer ? fromUtf8(answer) : "");
      if (!page || page.truncated && (!page.cursor || page.cursor === cursor)) {
        throw notS3(`list ${prefix}`);
      }
      return page;
    },
  };
}

function parsePage(xml: string): Awaited<ReturnType<Bucket["list"]>> | undefined {
  if (!/<\/ListBucket\w*Result>|<ListBucket\w*Result[^>]*\/>/.test(xml)) return undefined;
  // A store that does not encode its keys does not say that it did.
  const isEncoded = textOf(xml, "EncodingType") === "url";
  const names = (parent: string, child: string): string[] =>
    elements(xml, parent).map((element) => textOf(element, child))
      .map((name) => isEncoded ? decodeURIComponent(name.replaceAll("+", " ")) : name);
  return {
    objects: names("Contents", "Key").map((key) => ({ key })),
    delimitedPrefixes: names("CommonPrefixes", "Prefix"),
    truncated: textOf(xml, "IsTruncated") === "true",
    cursor: textOf(xml, "NextContinuationToken"),
  };
}

function notS3(action: string): LadingError {
  const message = `Cannot ${action}: the answer is not that of an S3 bucket; check the endpoint`;
  return new LadingError("ESTORAGE", message);
}
