import { invalidOption } from "../../base/errors.ts";
import { host, isPermitted, readEnv } from "./builtins.ts";
import { homeFolder, isWindows } from "./paths.ts";

/**
 * The absolute path of the cache. Without `given`, that is our place among the user's caches,
 * where there is one and using it would not prompt.
 */
export function cacheFolder(given?: string): string | undefined {
  if (/^s3:\/\//i.test(given ?? "")) {
    throw invalidOption("cache", "given as s3Storage(), or to the command as --cache=s3://...");
  }
  if (given) return host("A path needs a disk").getBuiltinModule("node:path").resolve(given);
  let caches = readEnv("XDG_CACHE_HOME") || (isWindows() ? readEnv("LOCALAPPDATA") : undefined);
  if (!caches) {
    const home = homeFolder();
    if (!home) return undefined;
    caches = `${home}/${globalThis.process.platform === "darwin" ? "Library/Caches" : ".cache"}`;
  }
  const path = `${caches}/lading`;
  const isUsable = isPermitted({ name: "read", path }) && isPermitted({ name: "write", path });
  return isUsable ? path : undefined;
}
