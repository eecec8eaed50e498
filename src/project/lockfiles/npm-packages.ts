// npm's lockfile in the shape that all formats share.
import { asObject } from "../../base/json.ts";
import { isPackageName } from "../../specifier/registry-spec.ts";
import type { Entry } from "../entry.ts";
import { splitPackagePath } from "../paths.ts";
import type { LockedPackage, LockedSource } from "./locked-package.ts";
import { declaredSpecs, parseLockfile } from "./npm.ts";

export function listNpmPackages(bytes: Uint8Array, file: string): LockedPackage[] {
  const { entries } = parseLockfile(bytes, file);
  const specifiers = new Set(declaredSpecs(entries).map(([, text]) => text));
  const installed = [...entries].filter(([path]) => isPackageName(splitPackagePath(path)?.[1]));
  return installed.map(([key, entry]) => ({
    key,
    name: entry.name!,
    version: entry.link ? entries.get(entry.resolved ?? key)?.version : entry.version,
    source: sourceOf(entry, specifiers),
    resolved: entry.resolved,
    integrity: entry.integrity,
    dev: !!entry.dev,
    optional: !!entry.optional,
    inBundle: entry.inBundle,
    patched: patchOf(entry),
  }));
}

/** A URL is a registry's unless somebody asked for that very URL. */
function sourceOf({ link, resolved, version }: Entry, specifiers: Set<string>): LockedSource {
  if (link) return "link";
  if (!resolved) return "registry";
  if (resolved.startsWith("file:")) return "file";
  if (!/^https?:/i.test(resolved)) return "git";
  return !version || specifiers.has(resolved) ? "remote" : "registry";
}

/** Version 4 records the patch of a package. */
export function patchOf({ patched }: Entry): LockedPackage["patched"] {
  const { path } = asObject(patched);
  if (typeof path === "string") return path;
  return patched ? true : undefined;
}
