// What the commands on a project's tree share.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { type InstallOptions, type Options, parseSpec } from "../../mod.ts";
import { projectFolder } from "../host/disk/npm-files.ts";
import { type Call, type Flag, UsageError } from "./command.ts";
import { toCamelCase } from "./option-flags.ts";

export const TREE_FLAGS: Record<string, Flag> = {
  omit: { kind: "list", help: "Leave out dev, optional or peer dependencies" },
  include: { kind: "list", help: "Keep one of those kinds, whatever --omit says" },
  production: { kind: "switch", help: "The same as --omit=dev" },
  prod: { kind: "switch" },
  only: { kind: "text" },
  optional: { kind: "switch" },
  os: { kind: "text", help: "For another system: linux, darwin, win32" },
  cpu: { kind: "text", help: "For another processor: x64, arm64" },
  libc: { kind: "text", help: "For another C library: glibc, musl" },
  "legacy-peer-deps": { kind: "switch", help: "Neither install peer dependencies nor check them" },
  "strict-peer-deps": { kind: "switch", help: "Fail on every conflict of peers" },
  "engine-strict": { kind: "switch", help: "Fail where a package's engines rule this Node out" },
  force: {
    kind: "switch",
    short: "f",
    help: "Pass over conflicts of peers, platforms and engines",
  },
  "install-strategy": { kind: "text", help: "hoisted (default), nested or shallow" },
  "prefer-dedupe": { kind: "switch", help: "Take an older version where that spares a copy" },
  "install-links": { kind: "switch", help: "Pack file: folders, instead of linking them" },
  "package-lock": {
    kind: "switch",
    help: "--no-package-lock neither reads nor writes the lockfile",
  },
  workspace: { kind: "list", short: "w", help: "Only this workspace, by its name or folder" },
  workspaces: { kind: "switch", help: "All workspaces. --no-workspaces leaves them out" },
  "include-workspace-root": { kind: "switch", help: "With those, the project's own packages too" },
};

/** The folder that `--prefix` names, or else the nearest one with a package.json. */
export function projectOf({ prefix, where }: Options): string {
  return prefix ?? projectFolder(where ?? ".");
}

/** The workspace that the working folder is in. As with npm, `install x` there adds to it. */
export function workspaceAround(
  project: string,
  { prefix, where = "." }: Options,
): string | undefined {
  if (prefix) return undefined;
  for (let folder = resolve(where); folder.length > project.length; folder = dirname(folder)) {
    if (existsSync(join(folder, "package.json"))) {
      return relative(project, folder).replaceAll("\\", "/");
    }
  }
}

/** A relative path is typed from the working folder, and saved from the project. */
export function fromProject(text: string, project: string): string {
  if (text.includes("@workspace:")) return text;
  const { name, type, fetchSpec, saveSpec } = parseSpec(text, resolve());
  const isLocal = type === "file" || type === "directory";
  if (!isLocal || /^file:(?:~?\/|~$|[a-z]:)/i.test(saveSpec!)) return text;
  return `${name ? `${name}@` : ""}file:${relative(project, fetchSpec!) || "."}`;
}

/** Some of a command's flags, as the options of the same names. */
export function optionsOf({ flags }: Call, known: Record<string, Flag>): InstallOptions {
  return Object.fromEntries(Object.keys(known).map(toCamelCase).map((name) => [name, flags[name]]));
}

/** npm's older ways to say `--omit` and `--include`. */
interface OldFlags {
  production?: boolean;
  prod?: boolean;
  only?: string;
  optional?: boolean;
}

export function treeOptions(call: Call): InstallOptions {
  const { prod, production = prod, only, optional, workspaces, ...options } = optionsOf(
    call,
    TREE_FLAGS,
  ) as
    & InstallOptions
    & OldFlags
    & { workspaces?: boolean };
  if (only !== undefined && !/^prod(uction)?$/.test(only)) {
    throw new UsageError("--only takes prod. Use --omit and --include for the rest");
  }
  if (production || only) options.omit = [...options.omit ?? [], "dev"];
  if (production === false) options.include = [...options.include ?? [], "dev"];
  if (optional === false) options.omit = [...options.omit ?? [], "optional"];
  if (optional) options.include = [...options.include ?? [], "optional"];
  return { ...options, workspacesEnabled: workspaces };
}
