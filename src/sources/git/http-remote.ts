// gitprotocol-http(5), with version 2 of the protocol or, for a server without it, version 0.
import { LadingError } from "../../base/errors.ts";
import { limitError } from "../../base/limits.ts";
import { quote } from "../../base/printable.ts";
import { once } from "../../base/share.ts";
import { basicCredentials } from "../../base/url.ts";
import type { Remote } from "../../host/mod.ts";
import { type Download, download } from "../../http/download.ts";
import { isCredential, mergeHeaders, publicUrl } from "../../http/message.ts";
import { secretsSent } from "../../http/reason.ts";
import { isTransient } from "../../http/retry.ts";
import type { SourceContext } from "../context.ts";
import { DELIMITER, FLUSH, packets, readData, readLines } from "./packets.ts";
import { memoryLimits, readPackfile } from "./packfile.ts";
import { type Refs, SHORT_HASH } from "./refs.ts";

const SERVICE = "git-upload-pack";

/**
 * What is asked of a version 0 server that offers it. We name no commits that we have, so `multi_ack`
 * changes nothing, but Azure DevOps refuses a client without it.
 */
const CAPABILITIES = [
  "multi_ack",
  "multi_ack_detailed",
  "ofs-delta",
  "no-progress",
  "object-format=sha256",
];

interface RequestOptions {
  /** Makes it a POST. */
  body?: string;
  /** The answer holds files, and not refs. */
  isBulk?: boolean;
  isTrusted?: boolean;
}

/** Asks a git host. The tokens of npm's settings are for registries, and are never sent. */
export async function askHost(
  { shared, network, options, limits, progress }: SourceContext,
  url: URL,
  { body, isBulk, isTrusted }: RequestOptions,
): Promise<Download> {
  const given = [...mergeHeaders(options.headers)];
  const headers = new Map(given.filter(([name]) => isTrusted || !isCredential(name)));
  if (url.username || url.password) headers.set("authorization", basicCredentials(url));
  if (body || !isBulk) headers.set("git-protocol", "version=2");
  if (body) {
    headers.set("content-type", `application/x-${SERVICE}-request`);
    headers.set("accept", `application/x-${SERVICE}-result`);
  }
  const limit = isBulk ? "tarballBytes" : "documentBytes";
  const reply = await download(shared.http, url.href, {
    ...network,
    ...body ? { method: "POST", body } : {},
    headers: [...headers],
    signal: options.signal,
    size: limits[limit],
    tooLarge: () => limitError("The repository", limit, limits[limit]),
    onProgress: isBulk ? (loaded, total) => progress("download", loaded, total) : undefined,
  });
  const { status, reason } = reply;
  if (status === 200) return reply;
  const retriable = isTransient(status);
  const advice = retriable
    ? "try again later"
    : "check the address and, if the repository is private, put a token in it or use ssh";
  const answer = reason ? `${status} ${quote(reason)}` : status;
  throw new LadingError(`E${status}`, `${publicUrl(url)} answered ${answer}: ${advice}`, {
    statusCode: status,
    retriable,
  });
}

interface HttpRemote extends Remote {
  /** The repository's address, after any redirect within its origin that has been met so far. */
  currentAddress(): string;
}

/** Talks to an http or https address with nothing but `fetch`. */
export function httpRemote(address: string, context: SourceContext, isNamed?: boolean): HttpRemote {
  let current = address;
  const secrets = secretsSent([address], { ...context.network, headers: context.options.headers });
  const greet = once(async () => {
    const url = new URL(address);
    url.pathname = url.pathname.replace(/\/?$/, "/info/refs");
    url.searchParams.set("service", SERVICE);
    const reply = await askHost(context, url, { isTrusted: isNamed });
    // Later requests go where a redirect led, with the credentials only on the same origin.
    const landed = new URL(reply.redirected ? reply.url : url);
    const isHome = landed.origin === url.origin;
    if (reply.redirected && isHome) {
      const moved = new URL(address);
      moved.pathname = landed.pathname.replace(/\/info\/refs$/, "");
      current = moved.href;
    }
    const endpoint = isHome ? url : landed;
    endpoint.pathname = landed.pathname.replace(/info\/refs$/, SERVICE);
    endpoint.searchParams.delete("service");
    const lines = readLines(reply.bytes, secrets);
    const isModern = lines.includes("version 2");
    const offers = isModern ? lines.join(" ") : lines.find((line) => line.includes("\0")) ?? "";
    const features = new Set(offers.slice(offers.indexOf("\0") + 1).split(/ |fetch=/));
    const post = async (body: string, isBulk?: boolean): Promise<Uint8Array> =>
      (await askHost(context, endpoint, { body, isBulk, isTrusted: isNamed && isHome })).bytes;
    const format = ["object-format=sha256"].filter((feature) => features.has(feature));
    const command = (name: string, lines: string): string =>
      packets(`command=${name}`, ...format) + DELIMITER + lines + FLUSH;
    return { lines, isModern, features, post, command };
  });

  /** @param need `"shallow"` for the commits without their history, `"filter"` for it alone. */
  async function fetchPack(commits: string[], need: "shallow" | "filter"): Promise<Uint8Array> {
    const { isModern, features, post, command } = await greet();
    const sideBand = features.has("side-band-64k") ? "side-band-64k" : "side-band";
    const asked = [...CAPABILITIES, sideBand, need].filter((feature) => features.has(feature)).join(
      " ",
    );
    const wants = commits.map((commit, index) =>
      packets(index > 0 || isModern ? `want ${commit}` : `want ${commit} ${asked}`)
    ).join("");
    const bound = need === "shallow" ? "deepen 1" : "filter tree:0";
    const lines = wants + (features.has(need) ? packets(bound) : "");
    const answer = await post(
      isModern
        ? command("fetch", lines + packets("ofs-delta", "no-progress", "done"))
        : lines + FLUSH + packets("done"),
      true,
    );
    return readData(answer, secrets);
  }

  async function listRefs(more: string[]): Promise<string[]> {
    const { lines, isModern, post, command } = await greet();
    if (!isModern) return lines;
    const prefixes = ["HEAD", "refs/heads/", "refs/tags/", ...more];
    const wanted = packets("peel", ...prefixes.map((prefix) => `ref-prefix ${prefix}`));
    return readLines(await post(command("ls-refs", wanted)), secrets);
  }

  async function search(revision: string, refs: Refs): Promise<string | undefined> {
    if (!SHORT_HASH.test(revision)) {
      const message = `Only git can work out ${quote(revision)}; name a branch, a tag or a commit`;
      throw new LadingError("EUNSUPPORTED", message);
    }
    const tips = [...new Set(refs.values())];
    if (tips.length === 0) return undefined;
    const { signal } = context.options;
    const pack = await fetchPack(tips, "filter");
    const objects = await readPackfile(pack, tips[0].length / 2, memoryLimits(context), signal);
    const found = [...objects.keys()]
      .filter((id) => id.startsWith(revision.toLowerCase()) && objects.get(id)!.type === "commit");
    if (found.length < 2) return found[0];
    const message = `${found.length} commits begin with ${revision}; give more of the hash`;
    throw new LadingError("ETARGET", message, { wanted: revision, found });
  }

  return {
    listRefs,
    search,
    packfile: (commit) => fetchPack([commit], "shallow"),
    currentAddress: () => current,
  };
}
