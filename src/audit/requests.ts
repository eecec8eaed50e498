// What specifiers ask for, against what a lockfile holds. No format or layout is known here.
import { codeOf, LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { parseUrl } from "../base/url.ts";
import { withoutCredentials } from "../registry/address.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { parseDependency } from "../specifier/parse.ts";
import type { Spec } from "../specifier/spec.ts";

/** What a lockfile would have installed. */
export interface Locked {
  source: "registry" | "remote" | "git" | "file" | "link";
  /** The package's own name, not its alias. */
  name: string;
  version?: string;
  /** A URL, a repository with its commit, or the path from the project of a tarball or a folder. */
  address?: string;
  /** Its format records only the start of a commit. */
  hasShortCommit?: boolean;
}

/** One reading of a specifier. */
export interface SpecReading {
  spec: Spec;
  /** For a `file:` specifier, the paths from the project that it may mean. */
  paths?: string[];
}

/** One dependent's need of a locked package. */
export interface Dependency {
  /** The name that it is imported by. */
  name: string;
  /** Who needs it, for a message. */
  dependent: string;
  /** Any of these will do. There are several where overrides differ with the way to a package. */
  readings: SpecReading[];
  /** It is the project's own, or a workspace's. */
  isDirect: boolean;
  /** A peer or an optional dependency, which may have to put up with what another one chose. */
  isYielding: boolean;
  /** Real package.json files lead to it from the project, and not only the lockfile's copies. */
  isConfirmed: boolean;
}

const COMMIT = /^[\da-f]{40,64}$/i;
/** Digits alone may as well be a tag. */
const SHORT_COMMIT = /^(?=.*[a-f])[\da-f]{7,}$/i;

/** A specifier, or `undefined` for one that only another package manager can read. */
export function readSpec(name: string, text: string, where = "/"): Spec | undefined {
  try {
    const spec = parseDependency(name, text, where);
    return spec.subSpec ?? spec;
  } catch (error) {
    if (codeOf(error)) return undefined;
    throw error;
  }
}

export function isInRange(version: string | undefined, text: string): boolean {
  const parsed = parseVersion(version, true);
  const range = parseRange(text, true);
  return !!parsed && !!range && satisfies(parsed, range, true);
}

/** Whether a locked package is the very thing that a request names. */
export function isAskedFor(locked: Locked, { readings }: Dependency): boolean {
  return readings.some((reading) => grants(locked, reading));
}

/**
 * `ELOCKFILEMISMATCH`, unless a locked package will do for every request that reaches it.
 * @param ofAllCopies the requests that may have chosen it for one that yields.
 */
export function findMismatch(
  locked: Locked,
  requests: Dependency[],
  ofAllCopies: Dependency[] = requests,
): LadingError | undefined {
  const met = new Set(requests.filter((request) => isAskedFor(locked, request)));

  function putsUpWith(request: Dependency): boolean {
    // The lockfile's word overrules no real package.json.
    const mayChoose = ({ name, isConfirmed }: Dependency): boolean =>
      name === request.name && (isConfirmed || !request.isConfirmed);
    if (request.isYielding) {
      return ofAllCopies.some((it) => mayChoose(it) && isAskedFor(locked, it));
    }
    const choosers = [...met].filter(mayChoose);
    if (choosers.length === 0) return false;
    // A fork or an alias stands in for a range of its name, but no dependency's for the project's.
    if (request.isDirect && !choosers.some(({ isDirect }) => isDirect)) return false;
    return request.readings.some(({ spec }) =>
      spec.registry && (locked.source !== "registry" || fitsVersion(locked, spec))
    );
  }

  const unmet = requests.find((request) => !met.has(request) && !putsUpWith(request));
  if (!unmet) return undefined;
  const wanted = withoutCredentials(unmet.readings[0].spec.raw);
  return mismatch(`${unmet.dependent} asks for ${quote(wanted)}`, wanted, describeLocked(locked));
}

/** `ELOCKFILEMISMATCH` where a URL is, by the registries' custom, another package's tarball. */
export function findMisleadingUrl(
  { name, version, address = "" }: Locked,
): LadingError | undefined {
  const named = packageAt(address);
  if (!named || !parseVersion(version, true)) return undefined;
  const [ours, theirs] = [name, named.name].map((it) => it.toLowerCase());
  const isSameName = ours === theirs || ours.endsWith(`/${theirs}`) || theirs.endsWith(`/${ours}`);
  if (isSameName && named.version === parseVersion(version, true)?.version) return undefined;
  const wanted = `${name}@${version}`;
  return mismatch(`${quote(wanted)} is wanted`, wanted, `${named.name}@${named.version}`);
}

/** What a URL like `…/@scope/name/-/name-1.0.0.tgz` says that it holds. */
export function packageAt(address: string): { name: string; version: string } | undefined {
  const path = parseUrl(address)?.pathname.replace(/%2f/gi, "/").replace(/%40/g, "@") ?? "";
  const [, scope = "", name, text] =
    /\/(@[^/]+\/)?([^/]+)\/-\/(?:@[^/]+\/)?\2-([^/]+)\.tgz$/.exec(path) ?? [];
  const version = parseVersion(text, true)?.version;
  return version ? { name: scope + name, version } : undefined;
}

/** @param need reads like "the project asks for a@1". */
export function mismatch(need: string, wanted: string | undefined, found: string): LadingError {
  return new LadingError(
    "ELOCKFILEMISMATCH",
    `The lockfile leads to ${quote(found)}, but ${need}. Find out who changed it, and lock it anew`,
    { wanted, found },
  );
}

export function describeLocked({ source, name, version, address = "" }: Locked): string {
  if (source === "registry") return `${name}@${version}`;
  return source === "file" || source === "link" ? `file:${address}` : withoutCredentials(address);
}

function grants(locked: Locked, { spec, paths = [] }: SpecReading): boolean {
  const { source, address = "" } = locked;
  if (spec.registry) {
    return source === "registry" && locked.name === spec.name && fitsVersion(locked, spec);
  }
  if (spec.type === "git") return source === "git" && isSameRevision(spec, locked);
  if (spec.type === "remote") {
    return source === "remote" &&
      withoutCredentials(address) === withoutCredentials(spec.fetchSpec!);
  }
  // With `install-links`, npm packs a folder instead of linking to it.
  const isLocal = source === "file" || source === "link" && spec.type === "directory";
  return isLocal && paths.includes(address);
}

function fitsVersion({ version }: Locked, { type, fetchSpec }: Spec): boolean {
  return type === "tag" || !fetchSpec || fetchSpec === "*" || isInRange(version, fetchSpec);
}

/** Which commit a branch or a tag had when it was locked, nobody can tell afterwards. */
function isSameRevision(spec: Spec, { address = "", hasShortCommit }: Locked): boolean {
  const locked = readSpec("locked", address);
  if (locked?.type !== "git" || repositoryOf(locked) !== repositoryOf(spec)) return false;
  if (locked.gitSubdir && locked.gitSubdir !== spec.gitSubdir) return false;
  const [wanted, found] = [spec, locked].map(({ gitCommittish }) => gitCommittish ?? "");
  const isPinned = hasShortCommit || COMMIT.test(found);
  if (!isPinned) return found === wanted && locked.gitRange === spec.gitRange;
  const isCommit = COMMIT.test(wanted) || SHORT_COMMIT.test(wanted);
  const start = hasShortCommit ? wanted.slice(0, found.length) : wanted;
  return !isCommit || found.toLowerCase().startsWith(start.toLowerCase());
}

function repositoryOf({ hosted, fetchSpec }: Spec): string {
  if (hosted) {
    return `${hosted.type}:${hosted.type === "gist" ? "" : hosted.user}/${hosted.project}`;
  }
  return withoutCredentials(`${fetchSpec}`);
}
