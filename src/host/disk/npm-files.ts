import { codeOf, storageError } from "../../base/errors.ts";
import { matchesGlob } from "../../base/glob.ts";
import { isObject } from "../../base/json.ts";
import { parseJsonObject } from "../../base/parse-json.ts";
import { host, isPermitted, readEnv } from "../environment/builtins.ts";
import { homeFolder, isWindows } from "../environment/paths.ts";
import { NEEDS_NPM_FILES } from "../unavailable.ts";

// Where npm's files are. Nothing here makes Deno prompt: what may not be read is not there.

const fs = (): typeof import("node:fs") => host(NEEDS_NPM_FILES).getBuiltinModule("node:fs");
const paths = (): typeof import("node:path") => host(NEEDS_NPM_FILES).getBuiltinModule("node:path");

export function exists(path: string): boolean {
  return isPermitted({ name: "read", path }) && fs().existsSync(path);
}

/** A file that is there but cannot be read is an error, as it may name another registry. */
export function readIfThere(path: string): Uint8Array | undefined {
  try {
    return exists(path) ? fs().readFileSync(path) : undefined;
  } catch (error) {
    // Docker leaves a folder where a file that was to be mounted is missing.
    if (codeOf(error) !== "EISDIR") throw storageError(error, `read ${path}`);
  }
}

/** The names of all environment variables, or `undefined` where listing them would prompt. */
export function listVariables(): string[] | undefined {
  return isPermitted({ name: "env" }) ? Object.keys(host(NEEDS_NPM_FILES).env) : undefined;
}

/** An absolute path, with `~/` expanded. A relative one starts from `base`. */
export function absolutePath(path: string, base = "."): string {
  const home = /^~[/\\]/.test(path) && homeFolder();
  return home ? paths().join(home, path.slice(2)) : paths().resolve(base, path);
}

/** The nearest folder with a package in it, or the root of the workspaces that it is one of. */
export function projectFolder(where: string): string {
  const { join, relative, resolve } = paths();
  let project: string | undefined;
  for (const folder of withFoldersAbove(resolve(where))) {
    const manifest = join(folder, "package.json");
    if (project) {
      if (listsWorkspace(manifest, relative(folder, project).replaceAll("\\", "/"))) return folder;
    } else if (exists(manifest) || exists(join(folder, "node_modules"))) project = folder;
  }
  return project ?? resolve(where);
}

/** An absolute path, and then each folder above it. */
export function withFoldersAbove(folder: string): string[] {
  const above = paths().dirname(folder);
  return above === folder ? [folder] : [folder, ...withFoldersAbove(above)];
}

function listsWorkspace(manifest: string, folder: string): boolean {
  let workspaces: unknown;
  try {
    ({ workspaces } = parseJsonObject(readIfThere(manifest) ?? "{}", manifest));
  } catch {
    // A broken package.json further up is no concern of this project.
  }
  const patterns = isObject(workspaces) ? workspaces.packages : workspaces;
  if (!Array.isArray(patterns)) return false;
  const last = patterns.map(String).findLast((glob) => matches(glob.replace(/^!/, ""), folder));
  return last !== undefined && !last.startsWith("!");
}

function matches(glob: string, folder: string): boolean {
  return matchesGlob(glob.replace(/^\.?\/|\/$/g, ""), folder);
}

function findCommand(name: string): string | undefined {
  const { delimiter, isAbsolute, join } = paths();
  const folders = readEnv("PATH")?.split(delimiter).filter(isAbsolute) ?? [];
  const command = folders.map((folder) => join(folder, name)).find(exists);
  return command && isPermitted({ name: "read" }) ? fs().realpathSync(command) : command;
}

/** The npmrc that came with npm itself, where an installer says where the global one is. */
export function builtinFile(): string | undefined {
  const npm = findCommand("npm");
  const windows = isWindows();
  return npm && paths().join(npm, windows ? "../node_modules/npm/npmrc" : "../../npmrc");
}

/** npm's `prefix` where no setting gives one: where Node is installed. */
export function defaultPrefix(): string | undefined {
  const windows = isWindows();
  const node = findCommand(windows ? "node.exe" : "node");
  return readEnv("PREFIX") || node && paths().join(node, windows ? ".." : "../../..");
}
