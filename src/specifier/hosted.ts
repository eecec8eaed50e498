import { parseUrl } from "../base/url.ts";
import { type HostedRepository, shortcutOf } from "./spec.ts";

type HostType = HostedRepository["type"];

const SECURE = "git+ssh: git+https: ssh: https:";

/** Each host's domain, its protocols, and the paths on it that are pages or downloads. */
const HOSTS: Record<HostType, [domain: string, protocols: string, notRepository: RegExp]> = {
  github: ["github.com", `${SECURE} git: http:`, /^(?:\/[^/]*){2}\/(?!tree(?:\/|$))[^/]/],
  gitlab: ["gitlab.com", SECURE, /.\/-\/|.\/archive\.tar\.gz/],
  bitbucket: ["bitbucket.org", SECURE, /^(?:\/[^/]*){2}\/get(?:\/|$)/],
  gist: ["gist.github.com", `${SECURE} git:`, /^(?:\/[^/]*){2}\/raw(?:\/|$)/],
  sourcehut: ["git.sr.ht", "git+ssh: https:", /^(?:\/[^/]*){2}\/archive(?:\/|$)/],
};

const GITHUB_SHORTHAND = /^[^\s@:/#.][^\s@:/#]*\/[^\s@:/#]+(?:#|$)/;
const SCHEME = /^(?:[^:]*:\/\/|(?:github|gitlab|bitbucket|gist|sourcehut|https?):)/;

/** Reads a URL, a shortcut, `user/project`, or scp's `user@host:path` with or without a scheme. */
function parseAddress(text: string): URL | undefined {
  if (GITHUB_SHORTHAND.test(text)) return parseUrl(`github:${text}`);
  const hasScheme = SCHEME.test(text);
  if (!hasScheme && !text.includes("@")) return undefined;
  const url = hasScheme ? text : `git+ssh://${text}`;
  const withSlash = url.replace(/^([^#]*):(?!\/\/)(?=[^:@#]*(?:#|$))/, "$1/");
  // As in npm, `user:password@host/path` is tried as a URL first, so its other colons stay.
  const mayBeUrl = hasScheme || /^[^@]*:/.test(text);
  return (mayBeUrl ? parseUrl(url) : undefined) ?? parseUrl(withSlash);
}

export function parseHosted(text: string): HostedRepository | undefined {
  const url = parseAddress(text);
  if (!url) return undefined;
  const { protocol, pathname, username, password } = url;
  const isShortcut = Object.hasOwn(HOSTS, protocol.slice(0, -1));
  const type = (Object.keys(HOSTS) as HostType[]).find((type) =>
    isShortcut ? protocol === `${type}:` : url.hostname.replace(/^www\./, "") === HOSTS[type][0]
  );
  if (!type) return undefined;
  const [domain, protocols, notRepository] = HOSTS[type];
  if (!isShortcut && (!protocols.split(" ").includes(protocol) || notRepository.test(pathname))) {
    return undefined;
  }

  const segments = pathname.replace(isShortcut ? /^[^@]*@|^\// : /^\//, "").split("/");
  const [page, branch = ""] = isShortcut || type === "gitlab" ? [] : segments.splice(2);
  if (type === "gist" && segments[1] === "") segments.pop();
  const project = decode(segments.pop()!.replace(/\.git$/, ""));
  const user = decode(segments.join("/"));
  const committish = decode(type === "github" && page ? branch : url.hash.slice(1));
  if (!project || committish === undefined || !(user || (type === "gist" && user === ""))) {
    return undefined;
  }
  const hasAuth = !isShortcut && !protocol.endsWith("ssh:") && (username || password);
  const form = protocol.endsWith("https:") ? "https" : protocol === "git:" ? "git" : "sshurl";
  return {
    type,
    domain,
    user: user || null,
    project,
    committish,
    auth: hasAuth ? username + (password && `:${password}`) : null,
    default: isShortcut ? "shortcut" : form,
  };
}

/** Undoes percent-encoding. Gives `undefined` where it is malformed. */
export function decode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** The repository's address as npm saves it, without the committish. */
export function hostedAddress(
  repository: HostedRepository,
  form: HostedRepository["default"],
): string {
  if (form === "shortcut") return shortcutOf(repository);
  const { type, domain, user, project, auth } = repository;
  const path = type === "gist" ? project : `${user}/${project}`;
  if (form === "sshurl") return `git+ssh://git@${domain}/${path}.git`;
  if (type === "sourcehut") return `https://${domain}/${path}`;
  const login = auth && type !== "gist" ? `${auth}@` : "";
  return `${form === "git" ? "git" : "git+https"}://${login}${domain}/${path}.git`;
}
