import type { Weight } from "../project/installed.ts";

/** One package's need of another. */
export interface Dependent {
  /** Where the package that needs it is; `""` for the project. */
  path: string;
  /** The range, tag or address that it asks for, after overrides. */
  spec: string;
  /** How it is needed. */
  type: "prod" | "dev" | "optional" | "peer" | "peerOptional" | "workspace";
}

/** A package at its place in a tree. */
export interface TreePackage {
  /** The package's own name, which under an alias is not its folder's. */
  name: string;
  /** Its version. */
  version: string;
  /** Its folder, from the project: `"node_modules/ms"`. */
  path: string;
  /** Only development needs it. */
  dev: boolean;
  /** For a workspace or a `file:` folder: where the link leads, from the project. */
  link?: string;
  /** Who needs it. */
  dependents: Dependent[];
}

/** One difference between the tree before and after. A figure that is not known is absent. */
export interface Change extends Partial<Weight> {
  /** `"move"`: the same files, at another path or else between development and production. */
  action: "add" | "remove" | "update" | "move";
  /** The package's own name. */
  name: string;
  /** Its version; for a removal, the one that was there. */
  version: string;
  /** Its folder, from the project. */
  path: string;
  /** Whether it is, or is needed by, a package that `add` or `remove` named. */
  fromRequested: boolean;
  /** Only development needs it. */
  dev: boolean;
  /** The version that an update replaces. */
  previousVersion?: string;
  /** The folder that it moved from. */
  previousPath?: string;
  /** What `dev` was, where that has changed. */
  previousDev?: boolean;
}

/** An optional package that was left out. */
export interface SkippedPackage {
  /** Its name. */
  name: string;
  /** Its version, where one was found. */
  version?: string;
  /** The range, tag or address that was asked for. */
  spec: string;
  /** The code of the error that it, or a package that it needs, met: `EBADPLATFORM`, `E404`. */
  code: string;
  /** That error's message. */
  message: string;
}

/** What `install` did or, in a dry run, would do. */
export interface InstallReport {
  /** Set where `node_modules` was left alone, which an npmrc can ask for too. */
  mode?: "dry-run" | "package-lock-only";
  /** Packages that were not there. */
  added: Change[];
  /** Packages that are gone. */
  removed: Change[];
  /** Packages that were replaced or moved. */
  updated: Change[];
  /** Those of `updated` that were only moved. */
  moved: Change[];
  /** Optional packages that were skipped, and why. */
  failed: SkippedPackage[];
  /** How long it took, in milliseconds. */
  elapsed: number;
  /** The net change in tarball bytes. Absent where one figure is missing. */
  size?: number;
  /** The net change in bytes of files. Absent where one figure is missing. */
  unpackedSize?: number;
  /** The whole tree as it now stands. */
  packages: TreePackage[];
  /** The packages that have an install script. None was run. */
  scripts: Pick<TreePackage, "name" | "version" | "path">[];
  /** How many of the packages that this run checked have each status of signature. */
  signatures: Record<"verified" | "untrusted" | "missing" | "skipped", number>;
  /** A deprecation, an optional package that failed, a conflict deep in the tree, and so on. */
  warnings: { code: string; message: string }[];
}

/** What a tree weighs, in total and package by package. */
export interface SizeReport extends Weight {
  /** Every package that counts. One that is needed at two places is here twice. */
  packages: (TreePackage & Weight)[];
}
