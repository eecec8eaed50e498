import { LadingError } from "lading";
import { type Child, el } from "./dom.ts";

const HEADLINES: [code: RegExp, headline: string][] = [
  [/^E(404|TARGET|NOVERSIONS)$/, "No such package or version"],
  [/INTEGRITY|SIGNATURE|ATTESTATION|MISMATCH/, "This package failed verification"],
  [/^(TAR_BAD_ARCHIVE|EUNSAFEPATH)$/, "This is not a sound package archive"],
  [/^EINVALID(SPEC|PACKAGENAME|TAGNAME)$/, "That is not a specifier"],
  [/^ENOREGISTRY$/, "Choose a registry in the settings"],
];

export async function explainFailure(error: unknown): Promise<Child[]> {
  const { code = "", message = String(error) } = error as Partial<LadingError>;
  const [, headline = "That did not work"] = HEADLINES.find(([known]) => known.test(code)) ?? [];
  const isNetwork = error instanceof LadingError && code === "ENETWORK" && "url" in error;
  const [title, advice] = isNetwork ? await diagnose(new URL(String(error.url))) : [headline];
  return [
    el("h2", {}, title),
    advice && el("p", {}, advice),
    el("p", { className: "detail" }, code && el("code", {}, `${code} `), message),
  ];
}

/** A browser reports CORS and a dead network alike. A request that reads nothing tells them apart. */
async function diagnose(url: URL): Promise<string[]> {
  try {
    const signal = AbortSignal.timeout(5000);
    await fetch(url, { method: "HEAD", mode: "no-cors", credentials: "omit", signal });
  } catch {
    return [`Cannot reach ${url.host}`, "You may be offline, and this is not in the cache yet."];
  }
  return [
    "The browser blocked the answer (CORS)",
    `${url.host} answered, but without the Access-Control-Allow-Origin header that lets this page ` +
    "read it. Some registries leave it out when a package does not exist, so check the name. " +
    "Otherwise choose another registry in the settings, or drop the .tgz here.",
  ];
}
