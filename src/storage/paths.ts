import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";

// What was packed on Linux may be unpacked on Windows, so both slashes and drives count.
// `a:b.js` is a name, whose colon the disk back end replaces there.
const ESCAPE = /^[/\\]|(?:^[a-z]:|(?:^|^[a-z]:|[/\\])\.\.)(?:[/\\]|$)|\0/i;
const NEEDLESS_SEGMENT = /(?:^|\/)\.?(?:\/|$)/;

/**
 * Gives a relative path without empty or `.` segments; the root is `""`.
 * Only the text is checked: links on a disk are the disk's concern.
 * @throws {LadingError} `EUNSAFEPATH` for an absolute path, a `..` segment or a NUL.
 */
export function cleanPath(path: string): string {
  const clean = NEEDLESS_SEGMENT.test(path)
    ? path.split("/").filter((segment) => segment !== "" && segment !== ".").join("/")
    : path;
  if (ESCAPE.test(path) || (clean !== path && ESCAPE.test(clean))) {
    throw new LadingError("EUNSAFEPATH", `The path ${quote(path)} leaves its folder`, { path });
  }
  return clean;
}

/** Like `cleanPath`, for the path of a file, which cannot be the root. */
export function cleanFilePath(path: string): string {
  const clean = cleanPath(path);
  if (clean) return clean;
  throw new LadingError("EUNSAFEPATH", `The path ${quote(path)} names no file`, { path });
}

/** What every path below a folder begins with: `"a/b/"`, or `""` for the root. */
export function folderPrefix(folder = ""): string {
  const clean = cleanPath(folder);
  return clean && `${clean}/`;
}

/** The folder that holds a clean path; `""` for the root. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

/** `"a/b/c"` gives `["a", "a/b"]`. */
export function foldersAbove(path: string): string[] {
  const folders: string[] = [];
  for (let folder = parentOf(path); folder; folder = parentOf(folder)) folders.unshift(folder);
  return folders;
}
