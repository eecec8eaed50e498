import type { StorageBackend } from "../storage/backend.ts";

/** What a registry says about one version's tarball. */
export interface Dist {
  /** The tarball's URL. */
  tarball?: string;
  /** Its hashes, as Subresource Integrity. */
  integrity?: string;
  /** Its SHA-1 in hex, which is all that old entries have. */
  shasum?: string;
  /** The registry's signatures over name, version and integrity. */
  signatures?: { keyid: string; sig: string }[];
  /** The registry's legacy PGP signature. */
  "npm-signature"?: string;
  /** Where its attestations are. */
  attestations?: { url: string; provenance?: { predicateType: string } };
  /** Bytes of the tarball. */
  size?: number;
  /** Bytes of its files. */
  unpackedSize?: number;
  /** How many files it has. */
  fileCount?: number;
}

/** "These bytes are this version of this package": what the trust checks have to prove. */
export interface Claim {
  /** The name and version that were asked for, never the ones that an entry gives itself. */
  name: string;
  version: string;
  /** The hashes that the tarball is held to. Absent where nobody gave one. */
  integrity: string | undefined;
  /** The registry's URL, with a final slash and no credentials. */
  registry: string;
  /** The registry's entry, unchecked: any field may have any type. */
  entry: { name?: unknown; version?: unknown; dist?: Dist };
}

/** The world outside, as the trust checks reach it. */
export interface TrustAccess {
  /**
   * GETs a document through the client's network layers and cache, with the credentials that
   * belong to its URL. `fresh` goes past the cache. `thirdParty` is for a host that the caller did
   * not choose and a firewall may hide: one try, three seconds, and none of the caller's `headers`.
   * @throws {LadingError} `E404` and the like, `ENOTCACHED`, `ELIMIT` past `maxBytes`.
   */
  get(
    url: string,
    options?: { maxBytes?: number; fresh?: boolean; thirdParty?: boolean },
  ): Promise<Uint8Array>;
  /** The claimed version's publish time: where it is at hand or, with `fetch`, at any cost. */
  publishTime(fetch: boolean): Promise<string | undefined>;
  /** Every version of the package, from the full packument. */
  history(): Promise<{ version: string; time: string | undefined; dist: Dist | undefined }[]>;
  /** npm's own default registry, whose keys are trusted. May cost a process when run from source. */
  defaultRegistry(): Promise<string | undefined>;
  /** The call's cache. What was learnt from one does not hold for another. */
  cache?: object;
  /** Where TUF metadata is kept: `tufCache`, or else a folder of the cache. */
  tufStorage(): StorageBackend | undefined;
  /** Adds a warning to the receipt. */
  warn(code: string, message: string): void;
}

/** Where a package was built, as its certificate says. */
export interface ProvenanceResult {
  /** `"missing"`: it has no provenance. `"skipped"`: nobody looked. */
  status: "verified" | "missing" | "skipped";
  /** The source repository, as an https URL. */
  repository?: string;
  /** The commit that was built. */
  commit?: string;
  /** The git ref that led to it, like `"refs/heads/main"`. */
  ref?: string;
  /** The workflow's path in the repository, like `".github/workflows/release.yml"`. */
  workflow?: string;
  /** The service that vouched for the build. */
  issuer?: string;
  /** The page of the run that built it. */
  buildUrl?: string;
}
