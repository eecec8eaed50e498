import type { Entries, Entry } from "../../project/entry.ts";
import { declaredSpecs } from "../../project/lockfiles/npm.ts";
import { splitPackagePath } from "../../project/paths.ts";

/** A package of a lockfile, and where it comes from. */
export interface LockedPackage extends Entry {
  path: string;
  name: string;
  source: "registry" | "remote" | "git" | "file" | "link" | "bundle";
}

/** The packages of a lockfile, without the project's own folders. */
export function lockedPackages(entries: Entries): LockedPackage[] {
  const declared = new Set(declaredSpecs(entries).map(([, spec]) => spec));
  const sourceOf = ({ link, inBundle, version, resolved = "" }: Entry): LockedPackage["source"] => {
    if (link) return "link";
    if (inBundle && !resolved) return "bundle";
    if (resolved.startsWith("file:")) return "file";
    if (resolved && !/^https?:/.test(resolved)) return "git";
    // A URL is a registry's unless somebody asked for that very URL.
    return declared.has(resolved) || !version ? "remote" : "registry";
  };
  return [...entries].filter(([path]) => splitPackagePath(path))
    .map(([path, entry]) => ({ ...entry, path, name: entry.name!, source: sourceOf(entry) }));
}
