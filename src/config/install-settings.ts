/** What shapes a dependency tree. */
export interface TreeOptions {
  /** Kinds of dependency to leave out of `node_modules`. They stay in the lockfile. */
  omit?: ("dev" | "optional" | "peer")[];
  /** Kinds to keep, whatever `omit` or an npmrc says. */
  include?: ("prod" | "dev" | "optional" | "peer")[];
  /** The system to install for, as `process.platform` names it. Default: this one, if any. */
  os?: string;
  /** The processor to install for, as `process.arch` names it. Default: this one, if any. */
  cpu?: string;
  /** The C library to install for: `"glibc"` or `"musl"`. Default: this system's. */
  libc?: string;
  /** Neither install peer dependencies nor check them. */
  legacyPeerDeps?: boolean;
  /** Fail on every conflict of peers, also one that the project has no part in. */
  strictPeerDeps?: boolean;
  /** Fail where a package's `engines` rule this Node out. Default: a warning. */
  engineStrict?: boolean;
  /** Go on in spite of conflicting peers, and of a package's `os`, `cpu`, `libc` and `engines`. */
  force?: boolean;
  /**
   * Where new packages go: as high as they can (`"hoisted"`, the default), below their dependent
   * (`"nested"`), or below the direct dependency that leads to them (`"shallow"`).
   */
  installStrategy?: "hoisted" | "nested" | "shallow";
  /** Take an older version where that spares a second copy. */
  preferDedupe?: boolean;
  /** Pack and install the folders that `file:` specifiers name, instead of linking them. */
  installLinks?: boolean;
  /** `false` neither reads nor writes the lockfile. */
  packageLock?: boolean;
  /** Only these workspaces, each by its name, its folder, or a folder above it. */
  workspace?: string | string[];
  /** `true` is `workspace` with all of them. `false` leaves them all out. */
  workspacesEnabled?: boolean;
  /** With `workspace`, the project's own dependencies too. */
  includeWorkspaceRoot?: boolean;
}

/** The options of `install` that an npmrc can set. */
export interface InstallSettings extends TreeOptions {
  /**
   * Where `add` is recorded. Default (`true`): where the name already is, else `"prod"`.
   * `false` changes neither package.json nor the lockfile.
   */
  save?: "prod" | "dev" | "optional" | "peer" | boolean;
  /** Record the version that was picked, not a range. */
  saveExact?: boolean;
  /** What goes before the version in a recorded range. Default: `"^"`. */
  savePrefix?: string;
  /** Record `add` in `bundleDependencies` too. */
  saveBundle?: boolean;
  /** Report what would change, from the registry's figures, and write nothing. */
  dryRun?: boolean;
  /** `false` makes no `.bin`. */
  binLinks?: boolean;
  /** Write package.json and the lockfile, and leave `node_modules` alone. */
  packageLockOnly?: boolean;
  /** The version of the lockfile to write. Default: the one that it has, but 3 for none or 1. */
  lockfileVersion?: 1 | 2 | 3 | 4;
  /** `false` writes the lockfile on one line. */
  formatPackageLock?: boolean;
  /** Write no URL of a registry's tarball into the lockfile. */
  omitLockfileRegistryResolved?: boolean;
  /** Install although the project has an `.npm-extension` file, which lading does not run. */
  ignoreExtension?: boolean;
}
