/** How a folder or a repository becomes a tarball. */
export interface PackOptions {
  /**
   * `true` runs no script. Left out, only `pack` of a directory runs that directory's own.
   * `false` also runs the `prepare` script of a git or directory dependency.
   */
  ignoreScripts?: boolean;
  /** Scripts use this process's terminal, instead of showing their output only on failure. */
  foregroundScripts?: boolean;
  /** No banner before a script that runs in the foreground. */
  silent?: boolean;
  /** The shell that runs scripts. Default: `/bin/sh`, or `cmd.exe` on Windows. */
  scriptShell?: string;
  /** `true` writes no file. `false` writes one even without `packDestination`. */
  dryRun?: boolean;
  /** The folder that `pack` writes `name-version.tgz` into. */
  packDestination?: string;
  /** An ignore file on the disk, which a package's own rules may overturn. It need not exist. */
  globalIgnoreFile?: string;
  /** The root of the project that `workspaces` belong to. */
  prefix?: string;
  /** The workspaces' folders. Default: those of the nearest project above that lists this one. */
  workspaces?: string[];
  /** The git program, for what HTTP cannot do. Default: `git` on PATH. */
  git?: string;
  /** The program that installs a repository's dependencies before `prepare`. Default: `npm`. */
  npmBin?: string;
}
