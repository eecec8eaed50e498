import type { Bytes } from "../base/bytes.ts";
import { withoutCredentials } from "../registry/address.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import { shortcutOf, type Spec } from "../specifier/spec.ts";
import type { Origin } from "../trust/origin.ts";

/** A package whose origin has been checked, and the hash that its content must have. */
export interface VerifiedPackage extends Origin {
  name: string;
  version: string;
  resolved: string;
  integrity: string;
  /** The commands that the registry's entry declares, which package.json may not. */
  bin?: Record<string, string>;
}

/** A tarball that has passed every check. */
export interface VerifiedTarball extends VerifiedPackage {
  /** Shared with other calls and with the cache, so never to be changed or handed out. */
  bytes: Bytes;
}

/** Where a tarball is, and the SRI strings that it must meet. */
export interface TarballAddress {
  url: URL;
  registry?: URL;
  hashes: string[];
  /** All that is proven without its bytes, where the source vouches for any. */
  known?: Omit<VerifiedPackage, "integrity">;
}

/** One specifier's package, wherever it lives. Each answer is worked out once. */
export interface Source {
  resolve(): Promise<string>;
  manifest(): Promise<Manifest>;
  packument(): Promise<Packument>;
  tarball(): Promise<VerifiedTarball>;
  /** Runs each check of `tarball` that needs none of its bytes, where the source has such. */
  locate?(): Promise<TarballAddress>;
  /** The version that a registry lists it under, which its manifest may contradict. */
  version?(): Promise<string>;
  /** Checks the origin with attestations switched on, where the source can have any. */
  attest?(): Promise<Origin>;
}

/** The specifier as receipts and manifests give it. */
export function fromOf(spec: Spec): string {
  const { registry, name, rawSpec, saveSpec, hosted } = spec.subSpec ?? spec;
  if (hosted) {
    return shortcutOf(hosted) + (hosted.committish && `#${hosted.committish}`);
  }
  return registry ? `${name}@${rawSpec}` : withoutCredentials(saveSpec ?? rawSpec);
}
