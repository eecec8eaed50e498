import type { Dist } from "../trust/claim.ts";

/** One version of a package: its package.json, and what the registry and lading add to it. */
export interface Manifest {
  /** The package's name. */
  name: string;
  /** Its version. */
  version: string;
  /** Where the tarball is, and its hashes and signatures. */
  dist?: Dist;
  /** What it needs to run. */
  dependencies?: Record<string, string>;
  /** What it needs to be developed. */
  devDependencies?: Record<string, string>;
  /** What it can do without. */
  optionalDependencies?: Record<string, string>;
  /** What it expects its dependent to have. */
  peerDependencies?: Record<string, string>;
  /** Which peers are optional. */
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  /** The dependencies that are inside its tarball. */
  bundleDependencies?: string[];
  /** Its commands, each with the file that it runs. */
  bin?: Record<string, string>;
  /** Its lifecycle and other scripts. */
  scripts?: Record<string, string>;
  /** The versions of Node and npm that it supports. */
  engines?: Record<string, string>;
  /** Why it should no longer be used. */
  deprecated?: string;
  /** `name@version`. */
  _id?: string;
  /** The specifier that led here. */
  _from?: string;
  /** The tarball's URL, the file's path, or the repository with a commit. */
  _resolved?: string;
  /** The hash that the tarball is held to. */
  _integrity?: string;
  /** The registry's signatures, once they are verified. */
  _signatures?: Dist["signatures"];
  /** Where the attestations are, once they are verified. */
  _attestations?: Dist["attestations"];
  /** When it was published, where the registry's answer said so. */
  _time?: string;
  /** Bytes of the tarball, where the registry gives them. */
  _size?: number;
  /** Bytes of its files, where the registry gives them. */
  _unpackedSize?: number;
  /** Every other field of package.json. */
  [field: string]: unknown;
}

/** Every version of a package. */
export interface Packument {
  /** The package's name. */
  name: string;
  /** The version behind each tag. */
  "dist-tags": Record<string, string>;
  /** The manifest of each version. */
  versions: Record<string, Manifest>;
  /** When each version was published. The abbreviated form lacks it. */
  time?: Record<string, string>;
  /** Whatever else the registry says. */
  [field: string]: unknown;
}

/** One version, as a registry describes it. Nothing here has been verified. */
export interface Entry {
  /** What it is listed under, which the manifest may contradict. */
  version: string;
  manifest: Manifest;
  /** When it was published, where the answer said so. */
  time?: string;
  /** It comes from the full packument. */
  isFull?: boolean;
  /** It is from a per-version document that had no signature, which the packument may have. */
  isUnsure?: boolean;
  /** `"record"` or `"cache"` where the registry has not confirmed it. */
  stored?: "record" | "cache";
}
