import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { currentFolder, homeFolder, isWindows } from "../host/paths.ts";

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

/** The way from one folder to a path. Both come from `joinPaths`. */
export function relativePath(from: string, to: string): string {
  const [source, target] = [from, to].map((path) => path.split("/").filter(Boolean));
  let shared = 0;
  while (shared < source.length && source[shared] === target[shared]) shared++;
  return [...source.slice(shared).fill(".."), ...target.slice(shared)].join("/");
}

/**
 * Where a `file:` specifier or a bare path leads, and how package.json would record it.
 * Without a working folder, a relative path stays relative.
 */
export function locatePath(
  rawSpec: string,
  where = "",
  windows: boolean = isWindows(),
): { fetchSpec: string; saveSpec: string } {
  const slashed = (path: string): string => windows ? path.replaceAll("\\", "/") : path;
  const join = (...paths: string[]): string => joinPaths(paths.map(slashed), windows);
  const path = slashed(rawSpec).replace(/^file:/, "")
    // npm reads `file://../a` as relative, and `file://a` as `/a`: there is never a host.
    .replace(/^\/{1,3}(?=\.\.?(?:\/|$))/, "")
    .replace(/^\/{2,3}(?!\/)/, "/")
    .replace(windows ? /^\/(?=[a-z]:\/)|^\/\/(?=\/\/)/i : /^$/, "");
  const base = join(currentFolder() ?? "", where);
  const hasDrive = /^[a-z]:(?:\/|$)/i.test(path);
  let target = join(base, hasDrive && !windows ? `/${path}` : path);
  let saved = path[0] === "/" || (windows && hasDrive) ? target : relativePath(base, target);
  if (/^\/?~(?:\/|$)/.test(path)) {
    const home = homeFolder();
    if (!home) {
      throw new LadingError("EUNSUPPORTED", `${quote(rawSpec)} needs a home folder: spell it out`);
    }
    const rest = path.slice(path.indexOf("~") + 1);
    target = join(home, `.${rest}`);
    saved = join(`~${rest}`) + (rest.endsWith("/") ? "/" : "");
  }
  return {
    fetchSpec: (windows ? target.replaceAll("/", "\\") : target) || ".",
    saveSpec: `file:${saved.replaceAll("\\", "/")}`,
  };
}
