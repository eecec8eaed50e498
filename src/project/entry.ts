import { LadingError } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import type { Manifest } from "../registry/documents.ts";
import { joinPaths } from "../specifier/path.ts";

/** What a lockfile records about one folder. Fields that are not named here pass through. */
export interface Entry {
  /** The package's own name. A lockfile omits it where it is the folder's. */
  name?: string;
  version?: string;
  /** A URL, `git+…#commit`, `file:` and a tarball's path, or the folder that a link leads to. */
  resolved?: string;
  integrity?: string;
  link?: boolean;
  /** It arrives inside the tarball of a package above it. */
  inBundle?: boolean;
  dev?: boolean;
  optional?: boolean;
  devOptional?: boolean;
  peer?: boolean;
  hasInstallScript?: boolean;
  bin?: Record<string, string>;
  [field: string]: unknown;
}

/** Entries by their folder's path from the project, which itself is `""`. */
export type Entries = Map<string, Entry>;

/** Where a name is in several of these, the last one decides. */
export const DEPENDENCY_FIELDS = {
  peer: "peerDependencies",
  prod: "dependencies",
  optional: "optionalDependencies",
  dev: "devDependencies",
} as const;

/** The list that decides about a name. */
export function fieldNaming(manifest: JsonObject, name: string): string | undefined {
  return Object.values(DEPENDENCY_FIELDS)
    .findLast((field) => Object.hasOwn(asObject(manifest[field]), name));
}

/** What a manifest asks for under a name. */
export function declaredSpec(manifest: JsonObject | undefined = {}, name: string): unknown {
  const field = fieldNaming(manifest, name);
  return field && asObject(manifest[field])[name];
}

const RECORDED_FIELDS = [
  ...Object.values(DEPENDENCY_FIELDS),
  ..."name version peerDependenciesMeta bundleDependencies acceptDependencies funding".split(" "),
  ..."engines os cpu libc license bin deprecated workspaces hasInstallScript".split(" "),
];

/** The fields of a manifest that npm records. Only a project's own folders have dev dependencies. */
export function entryOf(manifest: Manifest, isFolder = false): Entry {
  const entry: Entry = {};
  for (const field of RECORDED_FIELDS) {
    const value = manifest[field];
    if (value && (typeof value !== "object" || Object.keys(value).length > 0)) entry[field] = value;
  }
  if (!isFolder) delete entry.devDependencies;
  if (isObject(entry.license)) entry.license = entry.license.type;
  const { preinstall, install, postinstall } = manifest.scripts ?? {};
  if (preinstall || install || postinstall) entry.hasInstallScript = true;
  for (const field of ["name", "version"]) {
    if (typeof entry[field] !== "string") delete entry[field];
  }
  return entry;
}

/** @throws {LadingError} `EUNSAFEPATH` where a command's name or file climbs out of its folder. */
export function checkBins(bin: unknown, owner: string, unsafe?: RegExp): void {
  if (bin === undefined) return;
  const texts = isObject(bin) ? Object.entries(bin).flat() : [bin].flat();
  const climbs = (text: string): boolean =>
    joinPaths([`./${text.replaceAll("\\", "/")}`]).split("/")[0] === "..";
  const path = texts.find((text) =>
    typeof text === "string" && (climbs(text) || unsafe?.test(text))
  );
  if (path === undefined) return;
  throw new LadingError(
    "EUNSAFEPATH",
    `A command of ${owner} leaves its folder by ${quote(path)}. Do not install it`,
    { path },
  );
}
