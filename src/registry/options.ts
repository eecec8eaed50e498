import type { NetworkOptions } from "../http/options.ts";
import type { TrustOptions } from "../trust/options.ts";
import type { Packument } from "./documents.ts";
import type { PickOptions } from "./preference.ts";

/** Parsed packuments that calls share. A `Map` will do. */
export interface PackumentCache {
  /** The packument under a key such as `corgi:https://registry.example/ms`. */
  get(key: string): Packument | Promise<Packument> | undefined;
  /** Keeps a packument. */
  set(key: string, packument: Packument): unknown;
}

/** Which registry to ask, as whom, and for what. */
export interface RegistryOptions extends NetworkOptions, TrustOptions, PickOptions {
  /** The registry's URL. Default: npm's setting, or else npm's own default. */
  registry?: string;
  /** The registry of a scope. */
  [scope: `@${string}:registry`]: string | undefined;
  /** The scope whose registry serves the packages that no other scope claims. */
  scope?: string;
  /** A credential, or a client certificate, for the URLs that begin so. `_password` is in base64. */
  [
    credential: `//${string}:${
      | "_authToken"
      | "_auth"
      | "username"
      | "_password"
      | "certfile"
      | "keyfile"
      | "cert"
      | "key"}`
  ]: string | undefined;
  /**
   * Tarball URLs on this host go to the registry instead: a host name or the start of a URL, `"always"`, `"never"`, or
   * `"npmjs"` (default) for npm's own.
   */
  replaceRegistryHost?: string;
  /** The tarball's URL, as a lockfile has it. */
  resolved?: string;
  /** Hashes that the tarball must have, as Subresource Integrity. The registry's apply too. */
  integrity?: string;
  /** Also pick from the versions that the registry has staged, where no published one fits. */
  includeStaged?: boolean;
  /** Ask for every field of package.json and for the publish times. */
  fullMetadata?: boolean;
  /** Parsed packuments to use and to add to. */
  packumentCache?: PackumentCache;
  /** Make no request: what is not in the cache gives `ENOTCACHED`. */
  offline?: boolean;
  /** Use what is in the cache, however old. */
  preferOffline?: boolean;
  /** Have the registry confirm all metadata, however fresh. */
  preferOnline?: boolean;
  /** Aborts the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}
