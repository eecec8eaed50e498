import type { ErrorCode } from "../base/errors.ts";

/** What `auditSignatures` takes, beside the options of every verb. */
export interface AuditScope {
  /**
   * The lockfile to read, by its path from the project. Default: the one that package.json's
   * `packageManager` implies, else the first of npm's, pnpm's, Yarn's, Bun's and Deno's.
   */
  lockfile?: string;
  /** Audit only these, each as `name` or `name@version`. One that the project lacks is an error. */
  packages?: string[];
  /** Leave out what is needed only in these ways. */
  omit?: ("dev" | "optional" | "peer")[];
  /** Keep these, whatever `omit` or an npmrc says. */
  include?: ("prod" | "dev" | "optional" | "peer")[];
  /** `"registry"`: only the registry's signatures. `"build"`: only attestations. Default: both. */
  type?: "registry" | "build";
  /** Also compare each installed package with its verified tarball. */
  files?: boolean;
  /** With `files`, fail on what is only expected too: what an install script may have made. */
  strict?: boolean;
}

/** A package that failed the audit. The fields that npm's report has mean the same here. */
export interface AuditFinding extends Partial<FileChanges> {
  /** Its name in the registry, not its alias. */
  name: string;
  /** Its version. */
  version: string;
  /** Its folder, like `"node_modules/a/node_modules/b"`, or its key in a lockfile that is not npm's. */
  location: string;
  /** The registry that was asked. */
  registry: string;
  /** The tarball's URL. */
  resolved?: string;
  /** The hash that the project holds it to or, where there is none, the registry's. */
  integrity?: string;
  /** The field of package.json through which its dependent asks for it. */
  type: "dependencies" | "devDependencies" | "optionalDependencies" | "peerDependencies";
  /** Whether the project or one of its workspaces asks for it. */
  direct: boolean;
  /** The shortest way to it, as `name@version`: from a direct dependency to itself. */
  path: string[];
  /** Why it failed. */
  code: ErrorCode;
  /** The same, for a person. */
  message: string;
  /** The key concerned. */
  keyid?: string;
  /** The signature that does not match. */
  signature?: string;
  /** The fingerprint of a key that only its own registry vouches for. */
  fingerprint?: string;
  /** The kind of attestation concerned. */
  predicateType?: string;
  /** What was asked for or expected: a specifier, a hash, a signer. */
  wanted?: string;
  /** What was there instead. */
  found?: string;
  /** When a version that is too young was published. */
  published?: string;
  /**
   * For `EFILESCHANGED`: a `"package"` of the lockfile, something `"unlisted"` that the lockfile
   * does not explain or has otherwise, or a `"command"` in a `.bin`.
   */
  subject?: "package" | "unlisted" | "command";
}

/** How a folder differs from a tarball, as sorted paths inside the package. */
export interface FileChanges {
  /** Files with other content. */
  modified: string[];
  /** Files that the tarball lacks. */
  added: string[];
  /** Files that only the tarball has. */
  deleted: string[];
}

/** The changes of one installed package that have a reason. */
export interface PackageChanges extends FileChanges {
  /** Its name in the registry. */
  name: string;
  /** Its version. */
  version: string;
  /** Its folder. */
  location: string;
  /** The patch that explains them. */
  patch?: string;
}

/** What the option `files` found, beside the findings in `invalid`. */
export interface FilesReport {
  /** Folders that were compared with their tarballs. */
  compared: number;
  /** Folders that have no tarball to be held to, such as a repository's, or that are left out. */
  skipped: number;
  /** Changes that are exactly what a declared patch makes. */
  explained: PackageChanges[];
  /** Changes that an install script or Yarn may have made. Under `strict` they are findings too. */
  expected: PackageChanges[];
}

/** What an audit found. Counts are of folders: a version that is there twice counts twice. */
export interface AuditReport {
  /** Nothing is invalid or missing, and at least one package was verified. */
  ok: boolean;
  /** What listed the packages: a lockfile's name, or `"node_modules"`. */
  source: string;
  /** Packages that were looked up in a registry. */
  audited: number;
  /** Those of them that the project or a workspace asks for. The rest are transitive. */
  direct: number;
  /** How many have a verified registry signature, and how many have verified provenance. */
  verified: { signatures: number; attestations: number };
  /** Packages with no signature, from a registry that has no keys. */
  unsigned: number;
  /** Packages for which the project records no hash, so that only the registry's was checked. */
  unpinned: number;
  /** Packages that were not audited, by the reason. */
  skipped: Record<"git" | "file" | "remote" | "workspace" | "bundled" | "omitted", number>;
  /** A wrong hash, signature or attestation, an untrusted key, a broken policy, a stray entry. */
  invalid: AuditFinding[];
  /** No signature although the registry has keys, or no provenance although it is required. */
  missing: AuditFinding[];
  /** Present under the option `files`. */
  files?: FilesReport;
  /** What went wrong without deciding the result. */
  warnings: { code: string; message: string }[];
}
