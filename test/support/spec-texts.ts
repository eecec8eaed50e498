// Generated specifiers, and what npm-package-arg makes of one.
import { requireTool } from "./tools.ts";
import { someRange, someVersionText } from "./version-texts.ts";

const NAMES = ["a", "ms", "JSONStream", "@s/b", "@S/b.js", "a.b", "constructor", "http", "a~b"];
const BAD_NAMES = ["_a", "__proto__", "node_modules", "a b", "é", "@s/", "@s/.b", "@/b", "a%20"];
const FRAGMENTS = [
  ...["", "", "#", "#main", "#feature/x", "#v1.0.0", `#${"a1".repeat(20)}`, "#semver:^1.2"],
  ...["#semver:%5E1", "#path:lib", "#main::path:a/b", "#semver:1::path:a", "#a::b", "#x:y"],
];
const REPOSITORIES = [
  ...["u/p", "github:u/p", "gitlab:g/s/p", "bitbucket:u/p.git", "gist:1a2b", "gist:u/1a2b"],
  ...["sourcehut:~u/p", "git@github.com:u/p.git", "git@git.example:u/p.git"],
  ...["git+ssh://git@git.example:u/p.git", "git+ssh://git@git.example:22/p", "git+file:///r/p"],
  ...["git+ssh://git@github.com:u/p.git", "me:pw@gitlab.com/g/s:t/p"],
];
const HOSTS = ["github.com", "www.github.com", "gitlab.com", "bitbucket.org", "git.example"];
const SCHEMES = ["https", "http", "git", "git+https", "git+http", "git+ssh", "ssh", "ftp"];
const URL_PATHS = ["u/p", "u/p.git", "u/p/", "u/p/tree/dev", "u/p/archive/v1.tar.gz", "p.tgz", "u"];
const PATHS = [
  ...[".", "..", "./a", "../a/b", "/a/b", "a/b/c", "a.tgz", "./a.tar.gz", "a/b/c.tar", "~/a"],
  ...["./a b", "./é", "./a/../b", "./a/", "./a%20b", "./a#b", "./a?b"],
];

export function someSpecifier(random) {
  const { pick, chance } = random;
  const name = () => pick(chance(0.9) ? NAMES : BAD_NAMES);
  const wanted = () =>
    pick([
      someRange(random),
      someVersionText(random),
      pick(["latest", "next", "a b", "__proto__"]),
    ]);
  const login = () => pick(["", "", "git@", "me:pw@"]);
  const target = pick([
    wanted,
    wanted,
    () => `npm:${name()}${chance(0.8) ? `@${wanted()}` : ""}`,
    () => pick(REPOSITORIES) + pick(FRAGMENTS),
    () => `${pick(SCHEMES)}://${login()}${pick(HOSTS)}/${pick(URL_PATHS)}${pick(FRAGMENTS)}`,
    () => pick(["", "", "file:", "file:", "file:/", "file://", "file:///"]) + pick(PATHS),
  ])();
  return pick([name(), target, `${name()}@${target}`, `${name()}@${target}`]).trim();
}

const FIELDS = "type name scope rawSpec fetchSpec saveSpec gitCommittish gitRange gitSubdir";

/** The fields of a parsed specifier that lading promises, or `"refused"`. */
export function outcomeOf(parse, text) {
  const fields = (spec) => ({
    ...Object.fromEntries(FIELDS.split(" ").map((field) => [field, spec[field] ?? null])),
    subSpec: spec.subSpec && fields(spec.subSpec),
  });
  try {
    return fields(parse(text, "/some/project"));
  } catch (error) {
    if (parse !== npa && error.name !== "LadingError") throw error;
    return "refused";
  }
}

export const npa = requireTool("npm-package-arg");
