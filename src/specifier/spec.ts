/** A repository on one of the git hosts that npm knows by name. */
export interface HostedRepository {
  /** The host, as a shortcut names it. */
  type: "github" | "gitlab" | "bitbucket" | "gist" | "sourcehut";
  /** Its domain. */
  domain: string;
  /** The owner, with any subgroups on GitLab. A gist may have none. */
  user: string | null;
  /** The repository, without `.git`. */
  project: string;
  /** All that follows the `#`, or the empty string. */
  committish: string;
  /** The `user:password` of an https or git URL. */
  auth: string | null;
  /** The form that it was written in. */
  default: "shortcut" | "sshurl" | "https" | "git";
}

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

/** A repository in short, less its committish: `github:user/project`. */
export function shortcutOf({ type, user, project }: HostedRepository): string {
  return type === "gist" ? `gist:${project}` : `${type}:${user}/${project}`;
}
