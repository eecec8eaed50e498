import type { Limits } from "../base/limits.ts";
import type { Phase } from "../registry/context.ts";
import type { SourceOptions } from "../sources/context.ts";
import type { StorageBackend } from "../storage/backend.ts";

/** How far a call has come. */
export interface Progress {
  /** What it is busy with. */
  phase: Phase;
  /** The package concerned. */
  spec: string;
  /** Bytes so far; in the phase `"install"`, packages. */
  loaded: number;
  /** Where `loaded` will end, if that is known. */
  total?: number;
}

/** What every verb takes. A name that is not known here is refused, so that no typo goes unseen. */
export interface Options extends SourceOptions {
  /**
   * A path, a back end, or `false` for none. lading's files go into a subfolder.
   * Default: the user's cache folder where there is a disk, else bounded memory.
   */
  cache?: string | StorageBackend | false;
  /** `true` (default) reads npm's environment and files, `false` nothing; or the text of an npmrc. */
  npmrc?: boolean | string;
  /** The path of a file that holds `ca`. */
  cafile?: string;
  /** Told how far the call has come. */
  onProgress?: (progress: Progress) => void;
  /** Lets `extract` replace a folder that holds something other than the same package. */
  overwrite?: boolean;
  /**
   * How `install` and `extract` fill a folder on a disk. `"copy"` (default) gives files of their
   * own, cloned where the file system can. `"hardlink"` shares them with the cache.
   */
  importMethod?: "copy" | "hardlink";
  /** Set by `parseNpmrc`: the options that a verb passes over if they are another's. */
  fromNpmrc?: string[];
  /** Set by `parseNpmrc`: what `install` warns of. */
  unsupportedSettings?: string[];
  /** Bounds on what a package may cost. */
  limits?: Partial<Limits>;
}
