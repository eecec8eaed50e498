import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { currentFolder, homeFolder, isWindows } from "../host/mod.ts";
import { joinPaths } from "./path.ts";
import { relativePath } from "./relative-path.ts";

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
