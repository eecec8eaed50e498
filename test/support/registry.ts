import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import {
  abbreviate,
  ABBREVIATED,
  bytesAnswer,
  jsonAnswer,
  refuse,
  send,
} from "./registry-answers.ts";
import { serve } from "./server.ts";
import { createSigningKey } from "./signing-key.ts";
import { integrityOf, packageTarball } from "./tarballs.ts";
import { requireTool } from "./tools.ts";

const KEYS = "/-/npm/v1/keys";
const ATTESTATIONS = "/-/npm/v1/attestations/";
const PUBLISHED = "2024-01-01T00:00:00.000Z";

/**
 * Starts an npm registry on loopback that signs with a key of its own.
 *
 * - `sign: false` signs nothing and serves no keys.
 * - `token` is the bearer token that every request needs.
 * - `delay` is added to each response, in milliseconds.
 * - `maxAge` is for how many seconds a document is fresh. Tarballs are immutable.
 * - `cors: false` sends no CORS headers.
 */
export async function startRegistry(
  { sign = true, token, delay = 0, maxAge = 300, cors = true } = {},
) {
  const signer = createSigningKey();
  /** name → { packument, answers }; the answers are serialised on first use. */
  const packages = new Map();
  /** path → answer, for tarballs, attestations and keys. */
  const files = new Map(sign ? [[KEYS, jsonAnswer({ keys: [signer.key] })]] : []);
  const interceptors = new Set();
  const requests = [];
  const { url, close } = await serve(handle);
  const credentials = token && { [`${url.slice("http:".length)}:_authToken`]: token };

  async function handle(request, response) {
    const { method, headers } = request;
    if (cors) {
      response.setHeader("access-control-allow-origin", "*");
      response.setHeader("access-control-expose-headers", "*");
      if (method === "OPTIONS") {
        return response.writeHead(204, { "access-control-allow-headers": "*,authorization" }).end();
      }
    }
    const path = decodeURIComponent(request.url.split("?")[0]);
    requests.push({ method, path, url: request.url, headers });
    if (delay) await setTimeout(delay);
    const proceed = () => respond(path, request, response);
    const interceptor = [...interceptors].findLast(({ matches }) => matches(path, request));
    if (!interceptor) return proceed();
    if (--interceptor.times === 0) interceptors.delete(interceptor);
    await interceptor.handler(request, response, proceed);
  }

  function respond(path, request, response) {
    if (token && request.headers.authorization !== `Bearer ${token}`) {
      return refuse(response, 401, "Unauthorized");
    }
    const answer = files.get(path) ?? documentAt(path, request.headers.accept ?? "");
    if (!answer) return refuse(response, 404, "Not found");
    const isTarball = path.endsWith(".tgz");
    const age = isTarball ? "31536000, immutable" : maxAge;
    response.setHeader("cache-control", `public, max-age=${age}`);
    if (!isTarball) response.setHeader("vary", "accept");
    send(request, response, answer);
  }

  function documentAt(path, accept) {
    const [, name, wanted] = /^\/((?:@[^/]+\/)?[^/]+)(?:\/([^/]+))?$/.exec(path) ?? [];
    if (!packages.has(name)) return undefined;
    const { packument, answers } = packages.get(name);
    const form = wanted ?? (accept.includes(ABBREVIATED) ? ABBREVIATED : "");
    if (!answers.has(form)) {
      const manifest = packument.versions?.[packument["dist-tags"]?.[wanted] ?? wanted];
      if (wanted) answers.set(form, manifest && jsonAnswer(manifest));
      else {answers.set(
          form,
          form ? jsonAnswer(abbreviate(packument), form) : jsonAnswer(packument),
        );}
    }
    return answers.get(form);
  }

  function edit(name, change) {
    if (!packages.has(name)) {
      const packument = { _id: name, name, "dist-tags": {}, versions: {}, time: {} };
      packages.set(name, { packument, answers: new Map() });
    }
    const { packument, answers } = packages.get(name);
    answers.clear();
    change(packument);
  }

  function publishTarball(tarball, settings = {}) {
    const { manifest = manifestIn(tarball), tag = "latest", time = PUBLISHED } = settings;
    const { name, version } = manifest;
    const path = `/${name}/-/${name.split("/").pop()}-${version}.tgz`;
    const integrity = integrityOf(tarball);
    const shasum = createHash("sha1").update(tarball).digest("hex");
    const dist = { integrity, shasum, tarball: url + path.slice(1) };
    const key = settings.signer ?? (sign && signer);
    if (key) dist.signatures = [key.sign(name, version, integrity)];
    if (settings.attestations) {
      const at = `${ATTESTATIONS}${name}@${version}`;
      const provenance = { predicateType: "https://slsa.dev/provenance/v1" };
      dist.attestations = { url: url + at.slice(1), provenance };
      files.set(at, jsonAnswer(settings.attestations));
    }
    files.set(path, bytesAnswer(tarball));
    const entry = { ...manifest, _id: `${name}@${version}`, dist: { ...dist, ...settings.dist } };
    edit(name, (packument) => {
      packument.versions[version] = entry;
      packument.time = Object.assign(packument.time ?? {}, { modified: time, [version]: time });
      if (tag) packument["dist-tags"][tag] = version;
    });
    return { name, version, tarball, integrity, path, url: dist.tarball, manifest: entry };
  }

  return {
    url,
    close,
    signer,
    isSigning: sign,
    /** Every request so far but preflights: `{ method, path, url, headers }`; `path` is decoded. */
    requests,
    /** Options that keep lading on this registry and make it trust the key. They are plain JSON. */
    options: {
      registry: url,
      keys: [signer.key],
      npmrc: false,
      cache: false,
      tufMirror: false,
      ...credentials,
    },
    /**
     * Publishes a tarball as it is. Settings: `manifest` (default: its package.json), `tag`
     * (default "latest"; false for none), `time`, `signer` (another key, or false), `dist` (fields
     * to override) and `attestations` (the endpoint's answer).
     */
    publishTarball,
    /** Publishes a package of `manifest` and `content`, with the settings of `publishTarball`. */
    publish: (manifest, content, settings) =>
      publishTarball(packageTarball(manifest, content), { manifest, ...settings }),
    /** Lets `change` alter a full packument in place. Nothing is signed anew. */
    edit,
    /** Serves bytes or JSON at a path from now on, in place of a tarball or the keys, say. */
    put(path, content) {
      files.set(path, content instanceof Uint8Array ? bytesAnswer(content) : jsonAnswer(content));
    },
    /**
     * Hands the next `times` requests that match to `handler(request, response, proceed)`, or
     * answers them with a status. `match` is a decoded path, a RegExp or `(path, request) =>
     * boolean`. Returns the function that ends it.
     */
    intercept(match, handler, { times = Infinity } = {}) {
      const interceptor = {
        times,
        matches: typeof match === "function"
          ? match
          : (path) => match instanceof RegExp ? match.test(path) : path === match,
        handler: typeof handler === "function"
          ? handler
          : (_request, response) => refuse(response, handler, "Injected fault"),
      };
      interceptors.add(interceptor);
      return () => interceptors.delete(interceptor);
    },
  };
}

/** A tarball's package.json, as npm's own tar reads it. */
function manifestIn(tarball) {
  let chunks;
  const parser = new (requireTool("tar").Parser)({
    filter: (path) => /^[^/]*\/package\.json$/.test(path),
    onReadEntry(entry) {
      chunks = [];
      entry.on("data", (chunk) => chunks.push(chunk));
    },
  });
  parser.end(Buffer.from(tarball));
  if (!chunks) throw new Error("The tarball has no package.json: pass a manifest");
  return JSON.parse(Buffer.concat(chunks).toString().replace(/^\uFEFF/, ""));
}
