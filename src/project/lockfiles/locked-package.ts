// The one shape into which every format of lockfile is read.

/** Where a locked package comes from. A `link` is a folder, such as a workspace. */
export type LockedSource = "registry" | "remote" | "git" | "file" | "link";

/** One package of a lockfile. */
export interface LockedPackage {
  /** Unique in its lockfile: the folder for npm, and the entry's own key for the others. */
  key: string;
  /** The package's own name, not its alias. */
  name: string;
  version?: string;
  source: LockedSource;
  /** A URL, `git+…#commit`, `file:` and a tarball's path, or the folder that a link leads to. */
  resolved?: string;
  /** The hash of its tarball. Yarn 2 and later record none. */
  integrity?: string;
  /** Only development needs it. */
  dev: boolean;
  /** The project can do without it. */
  optional: boolean;
  /** It arrives inside another package's tarball. */
  inBundle?: boolean;
  /** The project patches it: the patch's path from the project, or `true` where that is unknown. */
  patched?: string | true;
}
