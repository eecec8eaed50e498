import { type ErrorCode, LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { isWindows } from "../host/paths.ts";
import { parseRange } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { decode, hostedAddress, type HostedRepository, parseHosted, parseUrl } from "./hosted.ts";
import { locatePath } from "./path.ts";

/** What a specifier asks for. The fields and their values are npm-package-arg's. */
export interface Spec {
  /** The kind of source. `"file"` is a tarball on disk, `"remote"` one at a URL. */
  type: "version" | "range" | "tag" | "alias" | "file" | "directory" | "remote" | "git";
  /** Set where the package comes from a registry. */
  registry?: true;
  /** The whole specifier. */
  raw: string;
  /** The name that it gives the package, if any. */
  name?: string;
  /** The name as a registry's URL has it: `@scope%2fname`. */
  escapedName?: string;
  /** The name's scope, with its `@`. */
  scope?: string;
  /** What follows the name. */
  rawSpec: string;
  /** The range, tag, path or URL to fetch. `null` for an alias and for a git shortcut. */
  fetchSpec: string | null;
  /** What package.json would record. `null` where that depends on the version picked. */
  saveSpec: string | null;
  /** The commit, branch or tag after a `#`. */
  gitCommittish?: string | null;
  /** The range after `#semver:`. */
  gitRange?: string;
  /** The folder after `path:`, with a leading slash. */
  gitSubdir?: string;
  /** The repository, where it is on a host that npm knows. */
  hosted?: HostedRepository;
  /** The package behind an alias. */
  subSpec?: Spec;
}

type Target = Omit<Spec, "raw" | "rawSpec">;

const URL_SAFE = /^[\w.!~*'()-]*$/;
const NAME = /^(?:@[\w.!~*'()-]+\/(?!\.)|(?![._-]|(?:node_modules|favicon\.ico)$))[\w.!~*'()-]+$/i;
const PROTOCOL = /^(?:git\+)?[a-z]+:/i;
const SCP_ADDRESS = /^[^@]+@[^:.]+\.[^:]+:.+$/;
const PATH_START = /^(?:file:|\.|~?\/|[a-z]:)/i;
const TARBALL = /\.(?:tgz|tar\.gz|tar)$/i;

/** Whether npm could have a package of this name. Such a name is safe as a path and in a URL. */
export function isPackageName(name: unknown): name is string {
  return typeof name === "string" && NAME.test(name);
}

/**
 * Reads anything that `npm install` accepts, and `jsr:@scope/name`. Touches no file.
 * @param where the folder that relative paths start from. Default: the working folder.
 * @throws {LadingError} `EINVALIDSPEC`, `EINVALIDPACKAGENAME`, `EINVALIDTAGNAME` or
 * `EUNSUPPORTEDPROTOCOL`.
 */
export function parseSpec(text: string, where?: string): Spec {
  if (typeof text !== "string") throw refusal(typeof text, "a specifier is a string");
  const raw = text.trim();
  const at = raw.indexOf("@", 1);
  const head = at < 0 ? raw : raw.slice(0, at);
  if (PROTOCOL.test(raw)) return describe(raw, undefined, raw, where);
  if (SCP_ADDRESS.test(raw)) return describe(raw, undefined, `git+ssh://${raw}`, where);
  const isNamed = (head[0] === "@" || !resemblesPath(head)) && (at > 0 || isPackageName(head));
  return isNamed
    ? describe(raw, head, raw.slice(head.length + 1) || "*", where)
    : describe(raw, undefined, raw, where);
}

/** Reads one entry of a package.json's dependencies. */
export function parseDependency(name: string, rawSpec: string, where?: string): Spec {
  if (typeof rawSpec !== "string") throw refusal(name, "its range must be a string");
  return describe(`${name}@${rawSpec.trim()}`, name, rawSpec.trim(), where);
}

function refusal(raw: string, reason: string, code: ErrorCode = "EINVALIDSPEC"): LadingError {
  return new LadingError(code, `Cannot read the specifier ${quote(raw)}: ${reason}`);
}

function resemblesPath(text: string): boolean {
  return text.includes("/") || TARBALL.test(text) || (text.includes("\\") && isWindows());
}

function describe(raw: string, name: string | undefined, rawSpec: string, where?: string): Spec {
  if (where != null && typeof where !== "string") throw refusal(raw, "`where` must be a path");
  if (name !== undefined && !isPackageName(name)) {
    const rule = 'a name is "name" or "@scope/name", URL-safe, and starts with none of . _ -';
    throw refusal(raw, rule, "EINVALIDPACKAGENAME");
  }
  const target = readTarget(raw, name, rawSpec, where ?? undefined);
  name ??= target.name;
  const scope = name?.[0] === "@" ? name.split("/")[0] : undefined;
  return { ...target, raw, name, escapedName: name?.replace("/", "%2f"), scope, rawSpec };
}

function readTarget(raw: string, name: string | undefined, text: string, where?: string): Target {
  const readPath = (): Target => ({
    type: TARBALL.test(text) ? "file" : "directory",
    ...locatePath(text, where),
  });
  if (PATH_START.test(text)) return readPath();
  if (/^npm:/i.test(text)) return readAlias(raw, text.slice(4));
  if (/^jsr:/i.test(text)) return readJsr(raw, name, text.slice(4));
  const hosted = parseHosted(text);
  if (hosted) {
    const address = hostedAddress(hosted, hosted.default);
    return {
      ...readFragment(raw, hosted.committish),
      hosted,
      saveSpec: address + (hosted.committish && `#${hosted.committish}`),
      fetchSpec: hosted.default === "shortcut" ? null : address.replace(/^git\+/, ""),
    };
  }
  if (PROTOCOL.test(text)) return readUrl(raw, text);
  if (resemblesPath(text)) return readPath();
  const fetchSpec = text.trim();
  return { type: classifyWanted(fetchSpec, raw), registry: true, saveSpec: null, fetchSpec };
}

/** Tells apart the three things that can be asked of a registry. */
export function classifyWanted(wanted: string, raw: string): "version" | "range" | "tag" {
  if (parseVersion(wanted, true)) return "version";
  if (parseRange(wanted, true)) return "range";
  if (URL_SAFE.test(wanted)) return "tag";
  throw refusal(raw, "it has no valid version, range or tag", "EINVALIDTAGNAME");
}

function readAlias(raw: string, text: string): Target {
  // Checked before parsing, so that a long chain of aliases cannot exhaust the stack.
  const subSpec = /(?:npm|jsr):/i.test(text) ? undefined : parseSpec(text);
  if (!subSpec?.registry || !subSpec.name) {
    throw refusal(raw, "an alias must name a registry package, as in npm:name@1");
  }
  return { type: "alias", registry: true, saveSpec: null, fetchSpec: null, subSpec };
}

/** JSR serves `@scope/name` to npm clients as `@jsr/scope__name`. */
function readJsr(raw: string, alias: string | undefined, text: string): Target {
  const full = text[0] === "@" ? text : `${alias}@${text}`;
  const [, scope, name, wanted = ""] = /^@([\w-]+)\/([\w-]+)(@.*)?$/.exec(full) ?? [];
  if (!name) throw refusal(raw, "a JSR package is written jsr:@scope/name@range");
  return { ...readAlias(raw, `@jsr/${scope}__${name}${wanted}`), name: `@${scope}/${name}` };
}

function readUrl(raw: string, text: string): Target {
  // scp's `host:path` is no URL, unless the path is a port number.
  const [, address, fragment] = /^git\+ssh:\/\/([^:#]+:[^#]+)(?:#(.*))?$/.exec(text) ?? [];
  if (address && !/:\d+(?:\/|$)/.test(address)) {
    return { ...readFragment(raw, fragment), saveSpec: text, fetchSpec: address };
  }
  const slashed = text.startsWith("git+file://") ? text.replaceAll("\\", "/") : text;
  const url = parseUrl(slashed);
  if (!url) throw refusal(raw, "it is not a valid URL");
  if (/^https?:/.test(url.protocol)) return { type: "remote", saveSpec: text, fetchSpec: text };
  if (!/^git(?:\+(?:https?|rsync|ftp|file|ssh))?:/.test(url.protocol)) {
    const reason = `nothing can be fetched from ${url.protocol} like this`;
    throw refusal(raw, `${reason}; use a range, a path, a git or http URL`, "EUNSUPPORTEDPROTOCOL");
  }
  // A URL takes the drive of `git+file://C:/repo` for a host, and drops its colon.
  const fetchSpec = /^git\+file:\/\/[a-z]:/i.test(slashed)
    ? `file://${url.host.toLowerCase()}:${url.pathname}`
    : url.href.split("#")[0].replace(/^git\+/, "");
  return { ...readFragment(raw, url.hash.slice(1)), saveSpec: text, fetchSpec };
}

type GitTarget = Pick<Spec, "type" | "gitCommittish" | "gitRange" | "gitSubdir">;

/** `main`, `semver:^1` and `path:folder`, joined by `::`. */
function readFragment(raw: string, fragment: string | undefined): GitTarget {
  if (!fragment) return { type: "git", gitCommittish: null };
  const git: GitTarget = { type: "git" };
  for (const part of fragment.split("::")) {
    const [key, value] = part.split(":");
    const isRevision = value === undefined || key === "semver";
    if (isRevision ? git.gitCommittish || git.gitRange : key === "path" && git.gitSubdir) {
      throw refusal(raw, "give one committish or range, and one path, after the #");
    }
    if (value === undefined) git.gitCommittish = key;
    else if (key === "path") git.gitSubdir = `/${value}`;
    else if (isRevision && (git.gitRange = decode(value)) === undefined) {
      throw refusal(raw, "its range is not properly percent-encoded");
    }
  }
  return git;
}
