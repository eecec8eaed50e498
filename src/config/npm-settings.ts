// What becomes of each of npm's settings. A test holds this table against npm's own list.
import { isBrowser } from "../base/runtime.ts";
import { machineTrait } from "../host/mod.ts";
import { nodeVersion } from "../host/mod.ts";
import {
  amount,
  choice,
  flag,
  type Given,
  kinds,
  list,
  pem,
  type Reader,
  text,
  textOrOff,
  umask,
  when,
} from "./readers.ts";

/** The pseudo-option of a setting whose whole feature is missing. Its value names that feature. */
export const LACKING = "lacking";

/** npm's name, its reader, and the option where that is not the name in camel case. */
type Row = [name: string, read: Reader, option?: string];

const allowance = /* @__PURE__ */ choice("all", "root", "none");
const strategy = /* @__PURE__ */ choice("hoisted", "nested", "shallow", "linked");
const pnpmMethod = /* @__PURE__ */ choice("auto", "hardlink", "copy", "clone", "clone-or-copy");
const SCRIPTS = "install scripts";
const PATCHES = "patches";

/** Later rows win, but `omit` and `include` add up. */
export const SETTINGS: Row[] = [
  // Where packages come from.
  ["registry", text],
  ["scope", text],
  ["replace-registry-host", text],
  ["allow-git", allowance],
  ["allow-remote", allowance],
  ["allow-file", allowance],
  ["allow-directory", allowance],
  ["allow-registry", allowance],
  ["git", text],

  // Which version is picked.
  ["tag", text, "defaultTag"],
  ["before", text],
  ["minimum-release-age", amount],
  ["min-release-age", (given) => amount(given) * 24 * 60, "minimumReleaseAge"],
  ["minimum-release-age-exclude", list],
  ["min-release-age-exclude", list, "minimumReleaseAgeExclude"],
  ["include-staged", flag],

  // The cache and the network.
  ["cache", text],
  ["offline", flag],
  ["prefer-offline", flag],
  ["prefer-online", flag],
  ["cache-min", ({ value }) => Number(value) >= 9999 || undefined, "preferOffline"],
  ["cache-max", ({ value }) => Number(value) <= 0 || undefined, "preferOnline"],
  ["fetch-timeout", amount, "timeout"],
  ["fetch-retries", amount],
  ["fetch-retry-factor", amount],
  ["fetch-retry-mintimeout", amount],
  ["fetch-retry-maxtimeout", amount],
  ["maxsockets", amount, "maxSockets"],
  ["user-agent", userAgent],
  ["proxy", textOrOff],
  ["https-proxy", textOrOff, "proxy"],
  ["noproxy", ({ values }) => values.join(), "noProxy"],
  ["ca", pem],
  ["cafile", text],
  ["cert", pem],
  ["key", pem],
  ["strict-ssl", flag, "strictSSL"],
  ["local-address", text],

  // The shape of the tree.
  ["omit", kinds],
  ["only", ({ value }) => /^prod(uction)?$/.test(value) ? ["dev"] : undefined, "omit"],
  ["production", when(true, ["dev"]), "omit"],
  ["optional", when(false, ["optional"]), "omit"],
  ["include", kinds],
  ["also", ({ value }) => /^dev/.test(value) ? ["dev"] : undefined, "include"],
  ["dev", when(true, ["dev"]), "include"],
  ["production", when(false, ["dev"]), "include"],
  ["optional", when(true, ["optional"]), "include"],
  ["os", text],
  ["cpu", text],
  ["libc", text],
  ["legacy-peer-deps", flag],
  ["strict-peer-deps", flag],
  ["engine-strict", flag],
  ["force", flag],
  ["install-strategy", (it) => strategy(it) === "linked" ? undefined : it.value],
  ["global-style", when(true, "shallow"), "installStrategy"],
  ["legacy-bundling", when(true, "nested"), "installStrategy"],
  ["prefer-dedupe", flag],
  ["install-links", flag],
  ["workspace", list],
  ["workspaces", flag, "workspacesEnabled"],
  ["include-workspace-root", flag],
  ["ignore-extension", flag],

  // What is written.
  ["umask", umask],
  [
    "package-import-method",
    (it) => pnpmMethod(it) === "hardlink" ? "hardlink" : "copy",
    "importMethod",
  ],
  ["bin-links", flag],
  ["dry-run", flag],
  ["package-lock", flag],
  ["package-lock-only", flag],
  ["lockfile-version", (given) => Number(choice("1", "2", "3", "4")(given))],
  ["format-package-lock", flag],
  ["omit-lockfile-registry-resolved", flag],
  ["save-prod", when(true, "prod"), "save"],
  ["save-dev", when(true, "dev"), "save"],
  ["save-optional", when(true, "optional"), "save"],
  ["save-peer", when(true, "peer"), "save"],
  ["save", when(false, false)],
  ["save-exact", flag],
  ["save-prefix", text],
  ["save-bundle", flag],

  // Packing. An npmrc can switch scripts off, but never on.
  ["ignore-scripts", when(true, true)],
  ["script-shell", text],
  ["global-ignore-file", text],
  ["pack-destination", text],

  // Features that are missing altogether. `install` warns of these.
  ["install-strategy", (it) => strategy(it) === "linked" ? "linked layout" : undefined, LACKING],
  ["global", when(true, "global installs"), LACKING],
  ["location", ({ value }) => value === "global" ? "global installs" : undefined, LACKING],
  ["allow-scripts", () => SCRIPTS, LACKING],
  ["dangerously-allow-all-scripts", when(true, SCRIPTS), LACKING],
  ["strict-allow-scripts", when(true, SCRIPTS), LACKING],
  ["patches-dir", () => PATCHES, LACKING],
  ["allow-unused-patches", when(true, PATCHES), LACKING],
  ["ignore-patch-failures", when(true, PATCHES), LACKING],
  ["extension-file", () => "extension files", LACKING],
];

/** The rest of npm's settings, by the reason why none becomes an option. */
export const OTHER_SETTINGS: Record<string, string> = {
  "are read where credentials and files are found": "_auth userconfig globalconfig prefix",
  "are about npm's output":
    "all audit audit-level color depth foreground-scripts fund heading include-attestations json " +
    "link loglevel logs-dir logs-max long parseable progress strict-npmrc timing unicode " +
    "update-notifier usage version versions yes",
  "are about running scripts and programs":
    "allow-scripts-pending allow-scripts-pin browser call editor if-present node-gyp " +
    "node-options package rebuild-bundle shell viewer",
  "are about accounts and publishing":
    "access auth-type bypass-2fa cidr expires name orgs orgs-permission otp packages " +
    "packages-all packages-and-scopes-permission password provenance provenance-file read-only " +
    "scopes token-description",
  "belong to commands that lading does not have":
    "allow-same-version commit-hooks description diff diff-dst-prefix diff-ignore-all-space " +
    "diff-name-only diff-no-prefix diff-src-prefix diff-text diff-unified edit-dir " +
    "expect-result-count expect-results git-tag-version ignore-existing init-author-email " +
    "init-author-name init-author-url init-license init-module init-private init-type " +
    "init-version init.author.email init.author.name init.author.url init.license init.module " +
    "init.version keep-edit-dir message preid sbom-format sbom-type searchexclude searchlimit " +
    "searchopts searchstaleness sign-git-commit sign-git-tag tag-version-prefix to which " +
    "workspaces-update",
};

/** A browser sends its own. Of npm's placeholders, those about npm itself become empty. */
function userAgent({ value }: Given): string | undefined {
  if (isBrowser()) return undefined;
  const facts = new Map([
    ["node-version", nodeVersion()],
    ["platform", machineTrait("os")],
    ["arch", machineTrait("cpu")],
  ]);
  const placeholder = /\{(npm-version|node-version|platform|arch|workspaces|ci)\}/gi;
  return value.replace(placeholder, (_, name: string) => facts.get(name.toLowerCase()) ?? "")
    .trim();
}
