import { hasHost } from "./builtins.ts";

/** The version of Node that is running or imitated, where there is one. */
export function nodeVersion(): string | undefined {
  return hasHost() ? globalThis.process.version : undefined;
}
