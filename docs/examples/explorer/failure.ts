import type { BuildFailure } from "esbuild-wasm";
import { LadingError } from "lading";
import { type Child, el } from "./dom.ts";

const HEADLINES: [code: RegExp, headline: string][] = [
  [/^E(TARGET|NOVERSIONS)$/, "No such package or version"],
  [/INTEGRITY|SIGNATURE|ATTESTATION|MISMATCH/, "This package failed verification"],
  [/^(TAR_BAD_ARCHIVE|EUNSAFEPATH)$/, "This is not a sound package archive"],
  [/^EINVALID(SPEC|PACKAGENAME|TAGNAME)$/, "That is not a specifier"],
  [/^ENOREGISTRY$/, "Choose a registry in the settings"],
];

export async function failurePanel(error: unknown): Promise<HTMLElement> {
  return el("div", { className: "failure", role: "alert" }, ...await explainFailure(error));
}

export async function explainFailure(error: unknown): Promise<Child[]> {
  if (error instanceof Error && "errors" in error) return explainBuild(error as BuildFailure);
  // The library advises on tokens, which this page has no place for.
  if (error instanceof LadingError && /^E40[134]$/.test(error.code)) return explainRefusal(error);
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

function explainBuild({ errors, message }: BuildFailure): Child[] {
  const lines = errors.flatMap(({ location, text }) =>
    location ? `${location.file}:${location.line}: ${text}` : []
  );
  return [
    el("h2", {}, "This code cannot be bundled"),
    ...(lines.length > 0 ? lines : [message]).slice(0, 10)
      .map((line) => el("code", { className: "detail" }, line)),
  ];
}

function explainRefusal({ code, url, statusCode }: LadingError): Child[] {
  const [title, advice] = code === "E404"
    ? ["No such package or version", "Check the spelling, and the registry in the settings."]
    : ["The registry refused", "Check the spelling. This page can read only public packages."];
  return [
    el("h2", {}, title),
    el("p", {}, advice),
    el("p", { className: "detail" }, el("code", {}, `${code} `), `${url} answered ${statusCode}`),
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
