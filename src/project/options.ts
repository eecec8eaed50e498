import { invalidOption, LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { checkRules, FLAG, oneOf, type Rule, TEXT } from "../base/rules.ts";
import type { InstallSettings, TreeOptions } from "../config/install-settings.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import type { StorageBackend } from "../storage/backend.ts";

export type { TreeOptions };

/** What `install` takes beside the options of every verb. */
export interface InstallOptions extends InstallSettings {
  /** Specifiers to add to package.json. */
  add?: string | string[];
  /** Names to remove from package.json. */
  remove?: string | string[];
  /** Names to pick anew within their ranges, at any depth, or `true` for every package. */
  update?: boolean | string | string[];
  /** Install the lockfile as it is, and fail where it is absent or out of step. */
  frozen?: boolean;
  /** Hold locked versions to `minimumReleaseAge` and `before` too. */
  enforcePolicy?: boolean;
}

/** What `size` takes beside the options of every verb. */
export interface SizeOptions extends TreeOptions {
  /** Count only what the specifiers add to this project. With none, weigh the project itself. */
  project?: string | StorageBackend;
}

function listOfKinds(...kinds: string[]): Rule {
  return [
    `a list of ${kinds.join(", ")}`,
    (value) => Array.isArray(value) && value.every((kind) => kinds.includes(kind)),
  ];
}

const RULES: Record<
  Exclude<keyof InstallOptions, "add" | "remove" | "update" | "workspace">,
  Rule
> = {
  omit: /* @__PURE__ */ listOfKinds("dev", "optional", "peer"),
  include: /* @__PURE__ */ listOfKinds("prod", "dev", "optional", "peer"),
  os: TEXT,
  cpu: TEXT,
  libc: TEXT,
  legacyPeerDeps: FLAG,
  strictPeerDeps: FLAG,
  engineStrict: FLAG,
  force: FLAG,
  installStrategy: /* @__PURE__ */ oneOf("hoisted", "nested", "shallow"),
  preferDedupe: FLAG,
  installLinks: FLAG,
  packageLock: FLAG,
  workspacesEnabled: FLAG,
  includeWorkspaceRoot: FLAG,
  save: /* @__PURE__ */ oneOf("prod", "dev", "optional", "peer", true, false),
  saveExact: FLAG,
  savePrefix: ["one of ^, ~, >=, = and nothing", (value) => /^(?:[\^~=]|>=|)$/.test(`${value}`)],
  saveBundle: FLAG,
  dryRun: FLAG,
  frozen: FLAG,
  enforcePolicy: FLAG,
  binLinks: FLAG,
  packageLockOnly: FLAG,
  lockfileVersion: /* @__PURE__ */ oneOf(1, 2, 3, 4),
  formatPackageLock: FLAG,
  omitLockfileRegistryResolved: FLAG,
  ignoreExtension: FLAG,
};

/** One text or several, as a list. */
export function listOf(option: string, value: unknown = []): string[] {
  const list: unknown[] = [value].flat();
  if (list.every((item) => typeof item === "string" && item.trim())) {
    return (list as string[]).map((item) => item.trim());
  }
  throw invalidOption(option, "a text or a list of texts, none of them empty");
}

/** The names that `update` lists: none where it means all, and `undefined` where it is off. */
export function namesToUpdate({ update = false }: InstallOptions): string[] | undefined {
  if (typeof update === "boolean") return update ? [] : undefined;
  const names = listOf("update", update);
  const wrong = names.find((name) => !isPackageName(name));
  if (wrong === undefined) return names.length > 0 ? names : undefined;
  const message = `Cannot update ${quote(wrong)}: give a bare name, or install that version`;
  throw new LadingError("EINVALIDPACKAGENAME", message);
}

/** The kinds of dependency that are left out, once `include` has had its say. */
export function omittedKinds(
  { omit = [], include = [] }: TreeOptions,
): ("dev" | "optional" | "peer")[] {
  return omit.filter((kind) => !include.includes(kind));
}

/** @throws {LadingError} `EINVALIDOPTION` */
export function checkTreeOptions(options: InstallOptions): void {
  const { frozen, add, remove, workspace, workspacesEnabled } = options;
  checkRules(options, RULES);
  if (listOf("add", add).length + listOf("remove", remove).length > 0 && frozen) {
    throw invalidOption("frozen", "off to add or remove a package");
  }
  if (namesToUpdate(options) && frozen) throw invalidOption("frozen", "off to update a package");
  if (listOf("workspace", workspace).length > 0 && workspacesEnabled === false) {
    throw invalidOption("workspacesEnabled", "left on to choose a workspace");
  }
}
