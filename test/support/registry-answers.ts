// How the loopback registry shapes and sends what it holds.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";

export const ABBREVIATED = "application/vnd.npm.install-v1+json";

const INSTALL_FIELDS = new Set([
  ...["name", "version", "deprecated", "bin", "directories", "dist", "engines", "funding"],
  ...["dependencies", "optionalDependencies", "devDependencies", "bundleDependencies"],
  ...["peerDependencies", "peerDependenciesMeta", "acceptDependencies"],
  ...["_hasShrinkwrap", "hasInstallScript", "cpu", "os"],
]);

/** The form that installers ask for. As on the public registry: no `time`, `scripts` or `libc`. */
export function abbreviate({ name, "dist-tags": tags, versions = {}, time }) {
  const short = Object.entries(versions).map(([version, manifest]) => {
    const fields = Object.entries(manifest).filter(([field]) => INSTALL_FIELDS.has(field));
    const { preinstall, install, postinstall } = manifest.scripts ?? {};
    if (preinstall || install || postinstall) fields.push(["hasInstallScript", true]);
    return [version, Object.fromEntries(fields)];
  });
  return { name, "dist-tags": tags, versions: Object.fromEntries(short), modified: time?.modified };
}

/** An answer that is ready to send any number of times. */
export function bytesAnswer(body, type = "application/octet-stream") {
  return { body, type, etag: `"${createHash("md5").update(body).digest("hex")}"` };
}

export function jsonAnswer(value, type = "application/json") {
  return bytesAnswer(Buffer.from(JSON.stringify(value)), type);
}

/** Sends an answer, honouring `If-None-Match`, `Range` and `If-Range`. */
export function send({ headers }, response, { body, type, etag }) {
  const reply = (status, bytes, more) => {
    const common = { "content-type": type, "accept-ranges": "bytes", etag };
    response.writeHead(status, { ...common, "content-length": bytes.length, ...more }).end(bytes);
  };
  if (headers["if-none-match"] === etag) return response.writeHead(304, { etag }).end();
  const range = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "");
  if (!range || (headers["if-range"] ?? etag) !== etag) return reply(200, body);
  const first = Number(range[1]);
  const last = Math.min(Number(range[2] || Infinity), body.length - 1);
  if (first > last) return reply(416, "", { "content-range": `bytes */${body.length}` });
  const part = { "content-range": `bytes ${first}-${last}/${body.length}` };
  reply(206, body.subarray(first, last + 1), part);
}

export function refuse(response, status, error) {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ error }));
}
