import { createClient, LadingError, type Options, parseSpec } from "lading";
import { contentType, reply } from "./responses.ts";

const ROUTE = /^\/((?:@[^/@]+\/)?[^/@]+)(?:@([^/]+))?(?:\/(.*))?$/;

/** Serves `/<name>@<range>/<path>` from verified tarballs. */
export function createHandler(options: Options): (request: Request) => Promise<Response> {
  const limits = { tarballBytes: 32 * 2 ** 20, unpackedBytes: 128 * 2 ** 20 };
  const client = createClient({ npmrc: false, verifySignatures: true, limits, ...options });

  async function serve(request: Request): Promise<Response> {
    if (!["GET", "HEAD"].includes(request.method)) return reply(405, null, { allow: "GET, HEAD" });
    const route = ROUTE.exec(decodeURIComponent(new URL(request.url).pathname));
    const [, name, range = "latest", path] = route ?? [];
    const spec = `${name}@${range}`;
    const type = route ? parseSpec(spec).type : "";
    // A visitor may name a version in the registry, but never a URL, a repository or a folder.
    if (!["version", "range", "tag"].includes(type)) return reply(400, "Use /name@range/path");

    // An exact version never changes, so a cached one needs no word with the registry.
    const found = client.open(spec, {
      preferOffline: type === "version",
      filter: (p) => p === path,
    });
    const { version } = await found.manifest();
    if (version !== range || !path) {
      const file = (path || "package.json").split("/").map(encodeURIComponent).join("/");
      const location = `/${name}@${version}/${file}`;
      return reply(302, null, { location, "cache-control": "public, max-age=300" });
    }
    const { files, integrity } = await found.unpack();
    const file = files.get(path);
    if (!file) return reply(404, `${spec} has no such file`);
    const headers = {
      etag: `"${integrity}"`,
      "cache-control": "public, max-age=31536000, immutable",
    };
    if (request.headers.get("if-none-match")?.includes(headers.etag)) {
      return reply(304, null, headers);
    }
    return reply(200, file as BodyInit, { ...headers, "content-type": contentType(path) });
  }

  return (request) =>
    serve(request).catch((error: unknown) => {
      if (error instanceof URIError) return reply(400, "Malformed path");
      if (!(error instanceof LadingError)) throw error;
      if (/^E(404|TARGET|NOVERSIONS)$/.test(error.code)) return reply(404, error.code);
      return reply(/^E(INVALID|UNSUPPORTED)/.test(error.code) ? 400 : 502, error.code);
    });
}
