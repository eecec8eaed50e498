import type { RegistryKey } from "lading";

// Settings stay out of the URL, so that no link can choose a visitor's registry or keys.
const load = (name: string): string | undefined => localStorage.getItem(name) || undefined;

export const savedRegistry = (): string | undefined => load("registry");
export const saveRegistry = (url: string): void => localStorage.setItem("registry", url);

/** The keys that the user chose to trust for the current registry. */
export function trustedKeys(): RegistryKey[] {
  return JSON.parse(load("keys") ?? "{}")[savedRegistry() ?? ""] ?? [];
}

export function trustKey({ keyid, key, expires }: RegistryKey): void {
  const all = JSON.parse(load("keys") ?? "{}");
  all[savedRegistry() ?? ""] = [...trustedKeys(), { keyid, key, expires }];
  localStorage.setItem("keys", JSON.stringify(all));
}

export const forgetKeys = (): void => localStorage.removeItem("keys");
