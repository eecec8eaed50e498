const ROOT = /^\//;
const WINDOWS_ROOT = /^(?:[a-z]:\/?|\/\/[^/]+\/[^/]+\/?|\/)/i;

/** Joins paths with `/` and folds `.` and `..`. A path with a root starts afresh. */
export function joinPaths(paths: readonly string[], windows = false): string {
  let root = "";
  let segments: string[] = [];
  for (const path of paths) {
    const [start = ""] = (windows ? WINDOWS_ROOT : ROOT).exec(path) ?? [];
    if (start) segments = [];
    // On Windows a lone slash stays on the drive.
    if (start && (start !== "/" || !root)) root = start.replace(/\/?$/, "/");
    for (const segment of path.slice(start.length).split("/")) {
      if (segment === ".." && (root || (segments.at(-1) ?? "..") !== "..")) segments.pop();
      else if (segment && segment !== ".") segments.push(segment);
    }
  }
  return root + segments.join("/");
}
