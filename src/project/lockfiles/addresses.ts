// Other tools' ways to write where a package is, in npm's words.
import { TARBALL } from "../../specifier/registry-spec.ts";
import { pathFrom } from "./locked-graph.ts";
import type { LockedPackage } from "./locked-package.ts";

export type Place = Pick<LockedPackage, "source" | "resolved">;

const REPOSITORY = "([\\w.-]+(?:(?:/|%2F)[\\w.-]+)+?)";
const COMMIT = "([\\da-f]{40})";
/** pnpm and Yarn 1 lock a commit of these hosts as the URL of its archive. */
const ARCHIVES = [
  ["github.com", `codeload\\.github\\.com/${REPOSITORY}/tar\\.gz/${COMMIT}`],
  ["bitbucket.org", `bitbucket\\.org/${REPOSITORY}/get/${COMMIT}\\.tar\\.gz`],
  [
    "gitlab.com",
    `gitlab\\.com/(?:api/v4/projects/)?${REPOSITORY}/repository/archive\\.tar\\.gz\\?(?:ref|sha)=${COMMIT}`,
  ],
  ["gitlab.com", `gitlab\\.com/${REPOSITORY}/-/archive/${COMMIT}/[\\w-][\\w.-]*`],
].map(([host, pattern]) => [host, new RegExp(`^https://${pattern}$`)] as const);

const GIT =
  /^(?:git[+:@]|ssh:|(?:github|gitlab|bitbucket):|https?:[^#?]*\.git(?:#|$)|\w[\w.-]*\/[\w.-]+#)/;

/** A git address as npm would write it, or nothing where the text is none. */
export function asGitAddress(text: string): string | undefined {
  for (const [host, pattern] of text.length < 500 ? ARCHIVES : []) {
    const [, repository, commit] = pattern.exec(text) ?? [];
    if (commit) return `git+https://${host}/${repository.replaceAll("%2F", "/")}.git#${commit}`;
  }
  if (!GIT.test(text)) return undefined;
  const [address, fragment = ""] = text.split("#");
  const url = address.replace(/^git@/, "ssh://git@").replace(/^(?=ssh:|https?:)/, "git+");
  const parts = fragment.split(/&|::/).filter((part) => part && !part.startsWith("workspace="))
    .map((part) =>
      part.replace(/^(?:commit|head|tag)[=:]/, "").replace(/^semver=/, "semver:")
        .replace(/^path:\//, "path:")
    );
  return parts.length > 0 ? `${url}#${parts.join("::")}` : url;
}

/** What an address that is no registry's leads to. A local one starts from `folder`. */
export function placeOf(address: string, folder = ""): Place {
  const git = asGitAddress(address);
  if (git) return { source: "git", resolved: git };
  const [, protocol, path] = /^(?:(file|link|portal):|(?![a-z][\w+.-]+:))(.*)/is.exec(address) ??
    [];
  if (path === undefined) return { source: "remote", resolved: address };
  const isPacked = TARBALL.test(path) && (protocol ?? "file") === "file";
  return isPacked
    ? { source: "file", resolved: `file:${pathFrom(folder, path)}` }
    : { source: "link", resolved: pathFrom(folder, path) };
}

/** What Yarn's `patch:` wraps, and the patches that it lays over that. */
export function splitPatch(reference: string): { inner: string; patches: string[] } | undefined {
  const [, inner, patches] = /^patch:([^#]*)#(.*?)(?:::|$)/s.exec(reference) ?? [];
  if (inner === undefined) return undefined;
  return { inner: decodePercent(inner), patches: decodePercent(patches).split("&") };
}

function decodePercent(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The path from the project of one of Yarn's patches. Those that Yarn has built in have none. */
export function pathOfPatch(patch: string, folder: string): string | undefined {
  const path = patch.replace(/^optional!|^~(?!\/)/, "");
  if (/^builtin<[^>]*>$/.test(path)) return undefined;
  return path.startsWith("~/") ? pathFrom("", path.slice(2)) : pathFrom(folder, path);
}
