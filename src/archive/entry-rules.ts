// What npm makes of a tarball's entries.
import { LadingError } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import { cleanPath, parentOf } from "../storage/paths.ts";
import { badArchive } from "./bad-archive.ts";
import type { TarHeader } from "./tar-header.ts";

const MAX_PATH_LENGTH = 4096;
const MAX_DEPTH = 256;
/** For each code, so that a hostile archive cannot fill memory with warnings. */
const MAX_WARNINGS = 20;

export type Warn = (code: string, message: string) => void;

/** Decides where each entry of one archive belongs, in the archive's order. */
export class EntryRules {
  readonly #limits: Limits;
  readonly #warn: Warn;
  readonly #isFile = new Map<string, boolean>([["", false]]);
  /** Each path by the form in which macOS and Windows compare it. */
  readonly #folded = new Map<string, string>();
  readonly #realNpmignores = new Set<string>();
  readonly #warnings = new Map<string, number>();

  constructor(limits: Limits, warn: Warn) {
    this.#limits = limits;
    this.#warn = warn;
  }

  /**
   * The file's path in the package, or `undefined` for an entry that is left out.
   * @throws {LadingError} `EUNSAFEPATH`, `ELIMIT` or `TAR_BAD_ARCHIVE`.
   */
  place({ path: stored, type }: TarHeader): string | undefined {
    let path = withoutRoot(stored);
    if (type === "directory") return undefined;
    if (type !== "file") {
      const code = type === "other" ? "ENTRYSKIPPED" : "LINKSKIPPED";
      this.#note(code, `Skipped ${quote(stored)}: npm unpacks only plain files`);
      return undefined;
    }
    if (!path) {
      this.#note("ENTRYSKIPPED", `Skipped ${quote(stored)}: it is in no folder`);
      return undefined;
    }
    // npm renames a .gitignore to .npmignore, unless one of that name came earlier.
    if (path.endsWith("ignore")) {
      const renamed = path.replace(/(^|\/)\.gitignore$/, "$1.npmignore");
      if (renamed === path) this.#realNpmignores.add(path);
      else if (this.#realNpmignores.has(renamed)) return undefined;
      path = renamed;
    }
    this.#claim(path, true);
    return path;
  }

  /** Refuses an archive that placed nothing: it would replace a package by an empty folder. */
  end(): void {
    if (this.#isFile.size === 1) throw badArchive("holds no file of a package");
  }

  /** Records a path and the folders above it. */
  #claim(path: string, isFile: boolean): void {
    const known = this.#isFile.get(path);
    if (known === isFile) return;
    if (known !== undefined) throw badArchive(`has ${quote(path)} as a file and a folder`, path);
    this.#claim(parentOf(path), false);
    // Folders count, or a few deep paths could make millions of them.
    const { entries } = this.#limits;
    if (this.#isFile.size > entries) throw limitError("The archive", "entries", entries);
    this.#isFile.set(path, isFile);

    const folded = path.normalize().toLowerCase();
    const twin = this.#folded.get(folded);
    if (twin === undefined) this.#folded.set(folded, path);
    else {
      const message = `${quote(twin)} and ${quote(path)} are one name on some disks`;
      this.#note("NAMECOLLISION", message);
    }
  }

  #note(code: string, message: string): void {
    const count = (this.#warnings.get(code) ?? 0) + 1;
    this.#warnings.set(code, count);
    if (count <= MAX_WARNINGS) this.#warn(code, message);
    else if (count === MAX_WARNINGS + 1) this.#warn(code, "There are more like this");
  }
}

/** Drops the first component, whatever it is called, once the whole path has proved harmless. */
function withoutRoot(stored: string): string {
  const isDeep = stored.length > 2 * MAX_DEPTH && stored.split(/[/\\]/).length > MAX_DEPTH;
  if (isDeep || stored.length > MAX_PATH_LENGTH) {
    const bounds = `${MAX_PATH_LENGTH} characters and ${MAX_DEPTH} folders`;
    throw new LadingError(
      "ELIMIT",
      `The path ${quote(stored)} passes the fixed bounds of ${bounds}`,
    );
  }
  // This throws for a path that leaves the root, even through the component that is dropped.
  cleanPath(stored);
  return cleanPath(stored.replace(/^[^/]*\/*/, ""));
}
