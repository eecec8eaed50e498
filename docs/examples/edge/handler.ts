import { createClient, LadingError, type Options, parseSpec } from "lading";
import { answerFor } from "./answers.ts";
import { createMemory } from "./memory.ts";
import { type Answer, respond } from "./responses.ts";

const ROUTE = /^\/((?:@[^/@]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/;

/** Serves `/<name>@<range>/<path>` from verified tarballs. */
export function createHandler(options: Options): (request: Request) => Promise<Response> {
  const limits = { tarballBytes: 32 * 2 ** 20, unpackedBytes: 128 * 2 ** 20 };
  const client = createClient({ npmrc: false, verifySignatures: true, limits, ...options });
  const memory = createMemory();

  async function answer(pathname: string): Promise<Answer> {
    const route = ROUTE.exec(decodeURIComponent(pathname));
    const [, name, range = "latest", path = ""] = route ?? [];
    const spec = `${name}@${range}`;
    const type = route ? parseSpec(spec).type : "";
    // A visitor may name a version in the registry, but never a URL, a repository or a folder.
    if (!["version", "range", "tag"].includes(type)) {
      return { status: 400, body: "Use /name@range/path" };
    }
    // An exact version never changes, so a cached one needs no word with the registry.
    const opened = client.open(spec, { preferOffline: type === "version" });
    const found = await answerFor(opened, { name, range, path });
    if (type === "version") memory.set(pathname, found);
    return found;
  }

  return async (request) => {
    if (!["GET", "HEAD"].includes(request.method)) {
      return respond(request, { status: 405, headers: { allow: "GET, HEAD" } });
    }
    const { pathname } = new URL(request.url);
    return respond(request, memory.get(pathname) ?? await answer(pathname).catch(refusal));
  };
}

function refusal(error: unknown): Answer {
  if (error instanceof URIError) return { status: 400, body: "Malformed path" };
  if (!(error instanceof LadingError)) throw error;
  const { code } = error;
  if (/^E(404|TARGET|NOVERSIONS)$/.test(code)) return { status: 404, body: code };
  return { status: /^E(INVALID|UNSUPPORTED)/.test(code) ? 400 : 502, body: code };
}
