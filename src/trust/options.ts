import { own } from "../base/json.ts";
import type { StorageBackend } from "../storage/backend.ts";

/** A registry's public key, shaped as at `/-/npm/v1/keys`. */
export interface RegistryKey {
  /** The name that signatures give it. npm's is the key's OpenSSH fingerprint. */
  keyid: string;
  /** The ECDSA P-256 key, as SubjectPublicKeyInfo in base64. */
  key: string;
  /** What is published from this time on may not be signed with it. */
  expires?: string | null;
  /** `"ecdsa-sha2-nistp256"`. */
  keytype?: string;
  /** `"ecdsa-sha2-nistp256"`. */
  scheme?: string;
}

/** A key that a registry serves and nobody has vouched for. */
export interface UntrustedKey extends RegistryKey {
  /** Its OpenSSH fingerprint, computed here. Show this: the registry can choose any `keyid`. */
  fingerprint: string;
}

/** What a package's provenance must prove. Each value must match whole, never as a prefix. */
export interface ProvenancePolicy {
  /** The source repository: its https URL, or `owner/name` on GitHub. */
  repository?: string;
  /** The workflow's path in it, like `".github/workflows/release.yml"`. */
  workflow?: string;
  /** The git ref that was built, in full, like `"refs/heads/main"`. */
  ref?: string;
  /** The URL of the service that vouched for the build. */
  issuer?: string;
  /**
   * Refuses a version without provenance when an earlier one had it.
   * `except` lists what may pass all the same, each as `name` or `name@range`.
   */
  noDowngrade?: boolean | { except: string[] };
}

/** What must be proven about a package, and by whose keys. */
export interface TrustOptions {
  /**
   * `"auto"` (default): a bad signature throws; a missing one or an unknown key shows in the
   * receipt. `true`: an unknown key throws too. `"require"`: so does a missing signature.
   */
  verifySignatures?: boolean | "auto" | "require";
  /** Keys to trust beside npm's, for any registry: a list, or a keys endpoint's whole answer. */
  keys?: RegistryKey[] | { keys: RegistryKey[] };
  /** Keys to trust for one registry alone. */
  [registryKeys: `//${string}:_keys`]: RegistryKey[] | undefined;
  /** Decides on a key that only its own registry vouches for. A client asks once for each key. */
  onUntrustedKey?: (key: UntrustedKey, registry: string) => boolean | Promise<boolean>;
  /**
   * `true`: verify the attestations that a version advertises. `"require"`: it must have
   * provenance. Default: `false`, but `true` in `verify` and `auditSignatures`.
   */
  verifyAttestations?: boolean | "require";
  /** What the provenance must prove. Any field but `noDowngrade` implies `"require"`. */
  provenance?: ProvenancePolicy;
  /** A parsed Sigstore `trusted_root.json`, in place of the public one. It is never refreshed. */
  trustedRoot?: object;
  /** Where refreshed trust material is kept. Default: a folder of the cache. */
  tufCache?: string | StorageBackend;
  /** The TUF repository to ask about an unknown key, or `false` for none. Default: Sigstore's. */
  tufMirror?: string | false;
  /** A parsed TUF `root.json` to start from, for a `tufMirror` that is not a copy of Sigstore's. */
  tufRoot?: object;
}

/** Who must have built every version of a package. */
export type Pin = Pick<ProvenancePolicy, "workflow" | "ref" | "issuer"> & { repository: string };

/** A call's options, as far as the trust checks read them. */
export interface TrustSettings extends TrustOptions {
  signal?: AbortSignal;
  offline?: boolean;
  preferOffline?: boolean;
  /** From the trust file, by the package's name. */
  pins?: Record<string, Pin>;
  /**
   * Set by an audit, which asks what holds today and not what held when something was stored.
   * What is learnt about keys is remembered under this object, and so for that audit alone.
   */
  audit?: object;
}

/** What one of npm's keys may sign, as TUF lists it. */
export type KeyUsage = "npm:signatures" | "npm:attestations";

/** Where in its storage TUF metadata is kept. */
export const TUF_FOLDER = "lading-tuf-1";

/** The file in which a project keeps whom it trusts. */
export const TRUST_FILE = "lading-trust.json";

/** The fields of a policy that name the build. */
export const BUILD_FIELDS = ["repository", "workflow", "ref", "issuer"] as const;

export function pinFor({ pins }: TrustSettings, name: string): Pin | undefined {
  return own(pins, name);
}

export function listOfKeys(keys: TrustOptions["keys"] = []): RegistryKey[] {
  return Array.isArray(keys) ? keys : keys.keys;
}

/** How attestations are treated, once the policy has had its say. */
export function attestationMode(options: TrustOptions): boolean | "require" {
  const { provenance = {}, verifyAttestations } = options;
  if (BUILD_FIELDS.some((field) => provenance[field])) return "require";
  return verifyAttestations || Boolean(provenance.noDowngrade);
}
