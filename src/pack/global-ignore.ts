import { invalidOption } from "../base/errors.ts";
import { isWindows } from "../host/mod.ts";
import { loadFile, realFolder } from "../host/mod.ts";
import { joinPaths } from "../specifier/path.ts";
import type { PackOptions } from "./options.ts";
import { decodePatterns } from "./walk.ts";

/** The text of `globalIgnoreFile`, which lies on the disk whatever is packed. It may be absent. */
export function readGlobalRules(
  { globalIgnoreFile, where = "" }: PackOptions & { where?: string },
): string {
  if (!globalIgnoreFile) return "";
  const parts = [where, globalIgnoreFile];
  const path = isWindows()
    ? joinPaths(parts.map((part) => part.replaceAll("\\", "/")), true)
    : joinPaths(parts);
  const file = loadFile(path);
  if (file) return decodePatterns(file.data, path);
  const found = realFolder(path || ".");
  if (found === undefined || found === "/dev/null") return "";
  throw invalidOption("globalIgnoreFile", "the path of a regular file");
}
