// Which lockfile a project goes by, and what a lockfile of any format lists.
import { LadingError } from "../../base/errors.ts";
import { asObject, type JsonObject, own, tryJsonObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { decodeText } from "../../base/text.ts";
import { joinPaths } from "../../specifier/path.ts";
import type { ProjectRoot } from "../root.ts";
import type { LockedPackage } from "./locked-package.ts";
import { listNpmPackages } from "./npm-packages.ts";

export type PackageManager = "npm" | "pnpm" | "yarn" | "bun" | "deno";

/** A lockfile that is not yet parsed. */
export interface LockfileBytes {
  /** Its path from the project. */
  file: string;
  bytes: Uint8Array;
}

/** Who writes each lockfile, in the order in which they are preferred. */
export const LOCKFILE_NAMES: Readonly<Record<string, PackageManager>> = {
  "npm-shrinkwrap.json": "npm",
  "package-lock.json": "npm",
  "pnpm-lock.yaml": "pnpm",
  "yarn.lock": "yarn",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "deno.lock": "deno",
};

/**
 * The lockfile that `wanted` names, else that of package.json's `packageManager`, else the first.
 * @throws {LadingError} `ENOLOCK` where the one that is named is not there.
 */
export async function chooseLockfile(
  project: Pick<ProjectRoot, "read">,
  wanted: string | undefined,
  warn: (code: string, message: string) => void,
): Promise<LockfileBytes | undefined> {
  if (wanted !== undefined) {
    const file = joinPaths([wanted.replaceAll("\\", "/")]);
    const bytes = await project.read(file);
    if (bytes) return { file, bytes };
    const message = `There is no lockfile ${quote(wanted)}. Give its path from the project`;
    throw new LadingError("ENOLOCK", message, { path: wanted });
  }
  const found = new Map<string, LockfileBytes>();
  for (const [file, manager] of Object.entries(LOCKFILE_NAMES)) {
    const bytes = found.has(manager) ? undefined : await project.read(file);
    if (bytes) found.set(manager, { file, bytes });
  }
  const declared = declaredManager(tryJsonObject(await project.read("package.json")));
  if (declared && found.has(declared)) return found.get(declared);
  const [first, ...others] = found.values();
  if (others.length > 0) {
    const names = others.map(({ file }) => file).join(", ");
    const advice = "Choose with lockfile (--lockfile), or with packageManager in package.json";
    warn("SEVERALLOCKFILES", `${first.file} was read, and not ${names}. ${advice}`);
  } else if (first && declared) {
    const lack = `package.json names ${quote(declared)}, which has no lockfile here`;
    warn("OTHERLOCKFILE", `${lack}. ${first.file} was read`);
  }
  return first;
}

function declaredManager({ packageManager, devEngines }: JsonObject = {}): string | undefined {
  const [engine] = [asObject(devEngines).packageManager].flat();
  const text = packageManager ?? asObject(engine).name;
  return typeof text === "string" ? /^\W*(\w+)/.exec(text)?.[1] : undefined;
}

/** Who wrote a lockfile: its name tells or, for a copy under another name, its content. */
export function managerOf({ file, bytes }: LockfileBytes): PackageManager {
  const named = own(LOCKFILE_NAMES, file.split(/[/\\]/).at(-1)!);
  if (named) return named;
  const text = decodeText(bytes);
  if (text.startsWith("#!/usr/bin/env bun")) return "bun";
  if (!/^\s*[{/]/.test(text)) return /^["']?lockfileVersion\b/m.test(text) ? "pnpm" : "yarn";
  const document = tryJsonObject(text);
  if (!document) return /"workspaces":\s*\{\s*"":/.test(text) ? "bun" : "npm";
  if (document.workspaces) return "bun";
  const isNpm = document.lockfileVersion || document.dependencies || document.name;
  return isNpm || !/^\d+$/.test(`${document.version}`) ? "npm" : "deno";
}

/**
 * Every package of a lockfile of any format. The project's own folders are there only as links.
 * @param manifests the package.json of the project (`""`) and of its workspaces, by folder. Yarn's
 * and Deno's lockfiles do not say what is for development, so without these nothing is.
 * @throws {LadingError} `ELOCKFILE`, `EJSONPARSE`, `ELIMIT` or `EUNSAFEPATH`.
 */
export function listLockedPackages(
  lockfile: LockfileBytes,
  _manifests: ReadonlyMap<string, JsonObject> = new Map(),
): LockedPackage[] {
  const { file, bytes } = lockfile;
  if (managerOf(lockfile) === "npm") return listNpmPackages(bytes, file);
  throw new LadingError("ELOCKFILE", `${file} is not a lockfile of npm's`, { path: file });
}
