// On Windows a symbolic link needs a privilege. A junction needs none, but leads only to a folder,
// and holds an absolute path.
import { isWindows } from "../environment/paths.ts";
import { disk, inspect } from "./fs.ts";

/** Makes a link at `place`. It may be about to be moved to `finalPlace`, where `target` starts. */
export function makeLink(place: string, target: string, finalPlace = place): void {
  const { fs, path: { dirname, resolve } } = disk();
  const absolute = resolve(dirname(finalPlace), target);
  // A folder that arrives with the same commit is not there yet.
  if (isWindows() && !inspect(absolute)?.isFile()) fs.symlinkSync(absolute, place, "junction");
  else fs.symlinkSync(target, place);
}

/** A link's target as `makeLink` was given it: with `/`, and relative unless on another drive. */
export function readLink(place: string): string {
  const { fs, path: { dirname, relative, resolve } } = disk();
  const target = fs.readlinkSync(place);
  if (!isWindows()) return target;
  const folder = dirname(place);
  return relative(folder, resolve(folder, target)).replaceAll("\\", "/") || ".";
}
