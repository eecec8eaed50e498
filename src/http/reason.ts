import { fromUtf8 } from "../base/bytes.ts";
import { hideSecrets, secretsOfHeader, secretsOfUrl } from "../base/secrets.ts";
import { parseUrl } from "../base/url.ts";
import { proxyVariable } from "../host/mod.ts";
import { isCredential, mergeHeaders } from "./message.ts";
import type { NetworkOptions } from "./options.ts";

const BYTES_READ = 2 ** 14;

// Patterns rather than parsers, because the body may have been cut off.
const JSON_FIELD =
  /"(?:error|message|reason|detail|error_description)"\s*:\s*("(?:[^"\\]|\\.)*")/gi;
const MARKUP_FIELD = /<(?:message|title)>([^<]*)</i;

/** Every secret that a request to these URLs gives away, to the server or to a proxy. */
export function secretsSent(urls: string[], options: NetworkOptions): string[] {
  const headers = [...mergeHeaders(options.headers)].filter(([name]) => isCredential(name));
  const variables = ["https_proxy", "http_proxy", "proxy"].map(proxyVariable);
  const proxies = [options.proxy, options.httpsProxy, ...variables].filter(Boolean).map(String)
    .map((proxy) => proxy.includes("://") ? proxy : `http://${proxy}`);
  return [
    ...headers.flatMap(([, value]) => secretsOfHeader(value)),
    ...[...urls, ...proxies].flatMap((address) => {
      const url = parseUrl(address);
      return url ? secretsOfUrl(url) : [];
    }),
  ];
}

/** Why a server refused, in its own words and without `secrets`. Empty if its body does not say. */
export function reasonIn(body: Uint8Array, secrets: string[]): string {
  const text = fromUtf8(body.subarray(0, BYTES_READ)).trim();
  return hideSecrets(wordsOf(text), secrets).replace(/\s+/g, " ").trim();
}

function wordsOf(text: string): string {
  if (text.startsWith("<")) return MARKUP_FIELD.exec(text)?.[1] ?? "";
  if (/^(?:\{|\[\s*[{\]])/.test(text)) {
    const fields = Array.from(text.matchAll(JSON_FIELD), ([, literal]) => readString(literal));
    return [...new Set(fields)].filter(Boolean).join(": ");
  }
  const isBinary = text.includes("\ufffd") || text.includes("\0");
  return isBinary ? "" : text;
}

function readString(literal: string): string {
  try {
    return JSON.parse(literal);
  } catch {
    // Some servers put raw control characters in their JSON.
    return literal.slice(1, -1);
  }
}
