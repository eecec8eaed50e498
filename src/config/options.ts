import type { InstallSettings } from "./install-settings.ts";

/** The options that an npmrc can set. Each means what the verbs' option of that name means. */
export interface NpmrcOptions extends InstallSettings {
  /** From `registry`. */
  registry?: string;
  /** The registry of a scope. */
  [scope: `@${string}:registry`]: string | undefined;
  /** A credential, or a client certificate, for the URLs that begin so. */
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
  /** Never set by an npmrc. Declared so that these options fit wherever the verbs' do. */
  [registryKeys: `//${string}:_keys`]: undefined;
  /** From `cache`. */
  cache?: string;
  /** From `offline`. */
  offline?: boolean;
  /** From `prefer-offline`. */
  preferOffline?: boolean;
  /** From `prefer-online`. */
  preferOnline?: boolean;
  /** From `before`. */
  before?: string;
  /** Minutes, from npm's `min-release-age` in days or pnpm's `minimum-release-age`. */
  minimumReleaseAge?: number;
  /** From `tag`. */
  defaultTag?: string;
  /** From `replace-registry-host`. */
  replaceRegistryHost?: string;
  /** From `fetch-timeout`. */
  timeout?: number;
  /** From `fetch-retries`. */
  fetchRetries?: number;
  /** From `fetch-retry-factor`. */
  fetchRetryFactor?: number;
  /** From `fetch-retry-mintimeout`. */
  fetchRetryMintimeout?: number;
  /** From `fetch-retry-maxtimeout`. */
  fetchRetryMaxtimeout?: number;
  /** From `maxsockets`. */
  maxSockets?: number;
  /** From `https-proxy`, or else `proxy`. */
  proxy?: string;
  /** From `noproxy`. */
  noProxy?: string;
  /** From `ca`. */
  ca?: string;
  /** The path of a file that holds `ca`. */
  cafile?: string;
  /** From `cert`. */
  cert?: string;
  /** From `key`. */
  key?: string;
  /** From `strict-ssl`. */
  strictSSL?: boolean;
  /** From `local-address`. */
  localAddress?: string;
  /** From `umask`. */
  umask?: number;
  /** From `ignore-scripts`. An npmrc can switch scripts off, but never on. */
  ignoreScripts?: true;
  /** From `allow-git`. */
  allowGit?: "all" | "root" | "none";
  /** From `allow-remote`. */
  allowRemote?: "all" | "root" | "none";
  /** From `allow-file`. */
  allowFile?: "all" | "root" | "none";
  /** From `allow-directory`. */
  allowDirectory?: "all" | "root" | "none";
  /** From `allow-registry`. */
  allowRegistry?: "all" | "root" | "none";
  /** From `scope`. */
  scope?: string;
  /** From `git`. */
  git?: string;
  /** From `min-release-age-exclude`. */
  minimumReleaseAgeExclude?: string[];
  /** From `include-staged`. */
  includeStaged?: boolean;
  /** From `user-agent`. */
  userAgent?: string;
  /** From `script-shell`. */
  scriptShell?: string;
  /** From `global-ignore-file`. */
  globalIgnoreFile?: string;
  /** From `pack-destination`. */
  packDestination?: string;
  /** The options above that only some verbs take. Being named here, they do not upset the others. */
  fromNpmrc?: string[];
  /** A sentence for each setting that asks for a missing feature. `install` warns with them. */
  unsupportedSettings?: string[];
  /** From the sections `[trusted-signature-keys.<keyid>]`. */
  keys?: { keyid: string; key: string; keytype?: string; scheme?: string; expires?: string }[];
}
