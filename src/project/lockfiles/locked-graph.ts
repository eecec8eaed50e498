// What the readers of pnpm's, Yarn's, Bun's and Deno's lockfiles give, and what they share.
import { isObject, type JsonObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { joinPaths } from "../../specifier/path.ts";
import { isPackageName } from "../../specifier/registry-spec.ts";
import type { DEPENDENCY_FIELDS } from "../entry.ts";
import { nameOfFolder } from "../paths.ts";
import type { Scanner } from "../../syntax/scanner.ts";
import type { LockedPackage } from "./locked-package.ts";

export type Kind = keyof typeof DEPENDENCY_FIELDS;

/** One dependency, as far as a lockfile records it. */
export interface Need {
  /** The name that it is imported by. */
  name: string;
  kind?: Kind;
  /** The lockfile's copy of the specifier. */
  text?: string;
  /** The key that it leads to. Without one, the graph looks it up. */
  target?: string;
  /** The package manager adds it, though no package.json lists it. */
  isImplied?: boolean;
}

/** A package, or one of the project's own folders. */
export interface LockedNode extends Omit<LockedPackage, "dev" | "optional"> {
  needs: Need[];
  /** The lists of `os`, `cpu` and `libc`. */
  platform?: JsonObject;
  /** The name of its folder, where the lockfile decides that. */
  alias?: string;
  /** What else the entry says that it is, which no tool would have written. */
  conflict?: string;
  /** `resolved` has only the start of its commit. */
  hasShortCommit?: boolean;
  /** Code imports it by its address, so no package.json asks for it. */
  isModule?: boolean;
}

/** A lockfile that lists packages and who needs them, and leaves the layout to its tool. */
export interface LockedGraph {
  format: "pnpm" | "yarn-classic" | "yarn-berry" | "bun" | "deno";
  nodes: Map<string, LockedNode>;
  /** The folders that it takes for the project and its workspaces. */
  importers: string[];
  /** Specifiers that it gives to no dependent. Those with a `kind` are installed all the same. */
  loose: Need[];
  /** Its copies of the project's `overrides`, `catalogs` and `patchedDependencies`. */
  settings: JsonObject;
  /** The keys at which the tool would find a dependency. */
  lookUp(name: string, text: string, from: LockedNode): string[];
}

export function emptyGraph(format: LockedGraph["format"]): LockedGraph {
  return { format, nodes: new Map(), importers: [], loose: [], settings: {}, lookUp: () => [] };
}

export function keyOfFolder(folder: string): string {
  return `link:${folder}`;
}

/** The node of a folder that is linked to. It is added where there is none yet. */
export function folderNode({ nodes }: LockedGraph, folder: string, name?: unknown): LockedNode {
  const key = keyOfFolder(folder);
  const label = typeof name === "string" ? name : nameOfFolder(folder);
  if (!nodes.has(key)) {
    nodes.set(key, { key, name: label, source: "link", resolved: folder, needs: [] });
  }
  return nodes.get(key)!;
}

/** A path from the project, for one that a lockfile gives from a folder. */
export function pathFrom(folder: string, path: string): string {
  return joinPaths([folder, path.replaceAll("\\", "/")]);
}

/** `"@a/b@npm:c@1"` gives `["@a/b", "npm:c@1"]`. */
export function splitDescriptor(descriptor: string): [name: string, rest: string] {
  const at = descriptor.indexOf("@", 1);
  return at < 0 ? [descriptor, ""] : [descriptor.slice(0, at), descriptor.slice(at + 1)];
}

/** Reads the fields of one entry, and refuses those of another shape. */
export interface Fields {
  text(field: string): string | undefined;
  object(field: string): JsonObject;
  /** The pairs of an object of texts. */
  texts(field: string): [string, string][];
  /** A valid package name. */
  checkName(name: string): string;
  refuse(what: string): never;
}

export function fieldsOf(scanner: Scanner, key: string, entry: unknown): Fields {
  const refuse = (what: string): never => scanner.failAt(`a bad ${what} for ${quote(key)}`, key);
  const fields = isObject(entry) ? entry : refuse("entry");
  const asText = (value: unknown, field: string): string =>
    typeof value === "string" ? value : refuse(field);
  function object(field: string): JsonObject {
    const value = fields[field] ?? {};
    return isObject(value) ? value : refuse(quote(field));
  }
  return {
    text: (field) => asText(fields[field] ?? "", field) || undefined,
    object,
    texts: (field) =>
      Object.entries(object(field)).map(([name, value]) => [name, asText(value, "dependency")]),
    checkName: (name) => isPackageName(name) ? name : refuse("package name"),
    refuse,
  };
}

export function platformOf({ os, cpu, libc }: JsonObject): JsonObject {
  return { os, cpu, libc };
}
