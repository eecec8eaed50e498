import type { Adapted } from "../base/adapter-hooks.ts";
import type { Limits } from "../base/limits.ts";
import type { Flights } from "../base/share.ts";
import type { HttpSession } from "../http/exchange.ts";
import type { NetworkOptions } from "../http/options.ts";
import type { StorageBackend } from "../storage/backend.ts";
import type { Keyring } from "../trust/origin.ts";
import type { RegistryOptions } from "./options.ts";

/** What the calls of one client share. */
export interface Shared {
  http: HttpSession;
  keyring: Keyring;
  flights: Flights;
  /** For each registry that has shown it, whether its `/name/version` documents are of use. */
  hasVersionDocuments: Map<string, boolean>;
}

/** What a call is busy with. */
export type Phase = "resolve" | "download" | "verify" | "extract" | "install";

/** One call's settings, and where its warnings and progress go. */
export interface RegistryContext {
  options: RegistryOptions;
  /** The network options alone. */
  network: NetworkOptions & Adapted;
  limits: Limits;
  shared: Shared;
  /** Our own folder of the cache, if there is one. */
  cache: StorageBackend | undefined;
  /** Where refreshed trust material is kept. */
  tufStorage(): StorageBackend | undefined;
  warn(code: string, message: string): void;
  progress(phase: Phase, loaded: number, total?: number): void;
}
