import { LadingError } from "../base/errors.ts";

export const NEEDS_DISK =
  "A path needs a disk; pass a StorageBackend, such as memoryStorage(), in its place";
export const NEEDS_NPM_FILES = "Reading npm's files needs a disk; pass the settings as options";
export const NEEDS_SCRIPTS = "Scripts need Node, Deno or Bun; pass ignoreScripts: true.";

/** @param need what the caller wanted, and what to do instead. */
export function unavailable(need: string): LadingError {
  return new LadingError("EUNSUPPORTED", `Not available on this runtime. ${need}`);
}
