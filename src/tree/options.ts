import { invalidOption } from "../base/errors.ts";
import type { StorageBackend } from "../storage/backend.ts";

/** What shapes a dependency tree. */
export interface TreeOptions {
  /** Kinds of dependency to leave out of `node_modules`. They stay in the lockfile. */
  omit?: ("dev" | "optional" | "peer")[];
  /** The system to install for, as `process.platform` names it. Default: this one, if any. */
  os?: string;
  /** The processor to install for, as `process.arch` names it. Default: this one, if any. */
  cpu?: string;
  /** The C library to install for: `"glibc"` or `"musl"`. Default: this system's. */
  libc?: string;
  /** Neither install peer dependencies nor check them. */
  legacyPeerDeps?: boolean;
}

/** What `install` takes beside the options of every verb. */
export interface InstallOptions extends TreeOptions {
  /** Specifiers to add to package.json. */
  add?: string | string[];
  /** Names to remove from package.json. */
  remove?: string | string[];
  /**
   * Where `add` is recorded. Default: where the name already is, else `"prod"`.
   * `false` changes neither package.json nor the lockfile.
   */
  save?: "prod" | "dev" | "optional" | false;
  /** Record the version that was picked, not a `^` range. */
  saveExact?: boolean;
  /** Report what would change, from the registry's figures, and write nothing. */
  dryRun?: boolean;
  /** Install the lockfile as it is, and fail where it is absent or out of step. */
  frozen?: boolean;
}

/** What `size` takes beside the options of every verb. */
export interface SizeOptions extends TreeOptions {
  /** Count only what the specifiers add to this project. With none, weigh the project itself. */
  project?: string | StorageBackend;
}

/** One text or several, as a list. */
export function listOf(option: string, value: unknown = []): string[] {
  const list: unknown[] = [value].flat();
  if (list.every((item) => typeof item === "string" && item.trim())) {
    return (list as string[]).map((item) => item.trim());
  }
  throw invalidOption(option, "a text or a list of texts, none of them empty");
}

/** @throws {LadingError} `EINVALIDOPTION` */
export function checkTreeOptions(options: InstallOptions): void {
  const { omit = [], save = false, frozen, add, remove } = options;
  if (!Array.isArray(omit) || !omit.every((kind) => ["dev", "optional", "peer"].includes(kind))) {
    throw invalidOption("omit", 'a list of "dev", "optional" and "peer"');
  }
  if (![false, "prod", "dev", "optional"].includes(save)) {
    throw invalidOption("save", '"prod", "dev", "optional" or false');
  }
  for (const name of ["os", "cpu", "libc"] as const) {
    if (typeof (options[name] ?? "") !== "string") throw invalidOption(name, "a name");
  }
  for (const name of ["legacyPeerDeps", "saveExact", "dryRun", "frozen"] as const) {
    if (typeof (options[name] ?? false) !== "boolean") throw invalidOption(name, "true or false");
  }
  if (listOf("add", add).length + listOf("remove", remove).length > 0 && frozen) {
    throw invalidOption("frozen", "off to add or remove a package");
  }
}
