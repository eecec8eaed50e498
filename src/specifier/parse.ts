import { type ErrorCode, LadingError } from "../base/errors.ts";
import { parseUrl } from "../base/url.ts";
import { isWindows } from "../host/mod.ts";
import { decode, hostedAddress, parseHosted } from "./hosted.ts";
import { locatePath } from "./locate.ts";
import {
  invalidSpec,
  isPackageName,
  registryTarget,
  TARBALL,
  type Target,
  toSpec,
} from "./registry-spec.ts";
import type { Spec } from "./spec.ts";

const PROTOCOL = /^(?:git\+)?[a-z]+:/i;
const SCP_ADDRESS = /^[^@]+@[^:.]+\.[^:]+:.+$/;
const PATH_START = /^(?:file:|\.|~?\/|[a-z]:)/i;
/** As nearly every dependency is written. It can be no path or address. */
const PLAIN_RANGE = /^[\^~]?\d[\d.]*$/;

/**
 * Reads anything that `npm install` accepts, and `jsr:@scope/name`. Touches no file.
 * @param where the folder that relative paths start from. Default: the working folder.
 * @throws {LadingError} `EINVALIDSPEC`, `EINVALIDPACKAGENAME`, `EINVALIDTAGNAME` or
 * `EUNSUPPORTEDPROTOCOL`.
 */
export function parseSpec(text: string, where?: string): Spec {
  if (typeof text !== "string") {
    throw new LadingError(
      "EINVALIDSPEC",
      `A specifier must be a string, and this is of type ${typeof text}`,
    );
  }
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
  if (typeof rawSpec !== "string") throw unreadable(name, "its range must be a string");
  return describe(`${name}@${rawSpec.trim()}`, name, rawSpec.trim(), where);
}

/** `invalidSpec` without secrets: all before a broken URL's `@` may be a password, its query a token. */
function unreadable(raw: string, reason: string, code?: ErrorCode): Error {
  const shown = raw.replace(/^([^:]*:\/\/).*@|(\?).+/gs, "$1$2…")
    // Without a scheme, a password is what lies between a colon and a host.
    .replace(/^([^:]*:)(?!\/\/).*@(?=[a-z][\w-]*\.[\w.-]+[:/])/is, "$1…@");
  return invalidSpec(shown, reason, code);
}

function resemblesPath(text: string): boolean {
  return text.includes("/") || TARBALL.test(text) || (text.includes("\\") && isWindows());
}

function describe(raw: string, name: string | undefined, rawSpec: string, where?: string): Spec {
  if (where != null && typeof where !== "string") throw unreadable(raw, "`where` must be a path");
  if (name !== undefined && !isPackageName(name)) {
    const rule = 'a name is "name" or "@scope/name", URL-safe, and starts with none of . _ -';
    throw unreadable(raw, rule, "EINVALIDPACKAGENAME");
  }
  return toSpec(raw, name, rawSpec, readTarget(raw, name, rawSpec.trim(), where ?? undefined));
}

function readTarget(raw: string, name: string | undefined, text: string, where?: string): Target {
  const readPath = (): Target => ({
    type: TARBALL.test(text) ? "file" : "directory",
    ...locatePath(text, where),
  });
  if (PLAIN_RANGE.test(text)) return registryTarget(raw, text);
  if (PATH_START.test(text)) return readPath();
  if (/^npm:/i.test(text)) return readAlias(raw, text.slice(4));
  if (/^jsr:/i.test(text)) return readJsr(raw, name, text.slice(4));
  const hosted = parseHosted(text);
  if (hosted) {
    if (/^(?![^@]*:\/\/)[^@#]*@[^@#]*@/.test(text)) {
      throw unreadable(raw, "it has several @, so write it as a whole git+ssh or git+https URL");
    }
    const address = hostedAddress(hosted, hosted.default);
    return {
      ...readFragment(raw, hosted.committish),
      hosted,
      saveSpec: address + (hosted.committish && `#${hosted.committish}`),
      fetchSpec: hosted.default === "shortcut" ? null : address.replace(/^git\+/, ""),
    };
  }
  if (PROTOCOL.test(text)) return readUrl(raw, text);
  return resemblesPath(text) ? readPath() : registryTarget(raw, text);
}

function readAlias(raw: string, text: string): Target {
  // Checked before parsing, so that a long chain of aliases cannot exhaust the stack.
  const subSpec = /(?:npm|jsr):/i.test(text) ? undefined : parseSpec(text);
  if (!subSpec?.registry || !subSpec.name) {
    throw unreadable(raw, "an alias must name a registry package, as in npm:name@1");
  }
  return { type: "alias", registry: true, saveSpec: null, fetchSpec: null, subSpec };
}

/** JSR serves `@scope/name` to npm clients as `@jsr/scope__name`. */
function readJsr(raw: string, alias: string | undefined, text: string): Target {
  const full = text[0] === "@" ? text : `${alias}@${text}`;
  const [, scope, name, wanted = ""] = /^@([\w-]+)\/([\w-]+)(@.*)?$/.exec(full) ?? [];
  if (!name) throw unreadable(raw, "a JSR package is written jsr:@scope/name@range");
  return { ...readAlias(raw, `@jsr/${scope}__${name}${wanted}`), name: `@${scope}/${name}` };
}

function readUrl(raw: string, text: string): Target {
  // `URL` drops these, so what is fetched would differ from what is shown.
  if (/^[^#]*[\t\n\r]/.test(text)) throw unreadable(raw, "its URL holds a tab or a line break");
  // scp's `host:path` is no URL, unless the path is a port number.
  const [, address, fragment] = /^git\+ssh:\/\/([^:#]+:[^#]+)(?:#(.*))?$/.exec(text) ?? [];
  if (address && !/:\d+(?:\/|$)/.test(address)) {
    return { ...readFragment(raw, fragment), saveSpec: text, fetchSpec: address };
  }
  const slashed = text.startsWith("git+file://") ? text.replaceAll("\\", "/") : text;
  const url = parseUrl(slashed);
  if (!url) throw unreadable(raw, "it is not a valid URL");
  // Written with a space or without its slashes, a password would not be recognised as one later.
  if ((url.username || url.password) && /https?:/.test(url.protocol)) text = url.href;
  if (/^https?:/.test(url.protocol)) return { type: "remote", saveSpec: text, fetchSpec: text };
  if (!/^git(?:\+(?:https?|rsync|ftp|file|ssh))?:/.test(url.protocol)) {
    const reason = `nothing can be fetched from ${url.protocol} like this`;
    throw unreadable(
      raw,
      `${reason}; use a range, a path, a git or http URL`,
      "EUNSUPPORTEDPROTOCOL",
    );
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
      throw unreadable(raw, "give one committish or range, and one path, after the #");
    }
    if (value === undefined) git.gitCommittish = key;
    else if (key === "path") git.gitSubdir = `/${value}`;
    else if (isRevision) {
      git.gitRange = decode(value);
      if (git.gitRange === undefined) {
        throw unreadable(raw, "its range is not properly percent-encoded");
      }
    }
  }
  return git;
}
