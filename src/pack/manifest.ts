import { LadingError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import type { Manifest } from "../registry/documents.ts";
import { normalizeBin, normalizeManifest } from "../registry/normalize.ts";
import { joinPaths } from "../specifier/path.ts";
import { type FileTree, kindOf, pathIn, visibleFiles } from "./file-tree.ts";

const MAX_MANIFEST_BYTES = 2 ** 24;

/** Reads a folder's package.json as npm does before it packs or installs. */
export async function readManifest(tree: FileTree, folder: string): Promise<Manifest> {
  const path = pathIn(folder, "package.json");
  const file = await tree.load(path);
  if (!file) {
    throw new LadingError("ENOENT", `There is no ${path}; a package needs one`, { path });
  }
  if (file.data.length > MAX_MANIFEST_BYTES) {
    throw new LadingError("ELIMIT", `${path} passes the fixed bound of 16 MiB`, { path });
  }
  // Fields such as `_integrity` report what lading verified, so a package may not set them itself.
  const fields = Object.entries(parseJsonObject(file.data, path)).filter(([key]) => key[0] !== "_");
  checkNesting(fields, path);
  const manifest = normalizeManifest(Object.fromEntries(fields));
  const bin = manifest.bin ?? normalizeBin("", await filesOf(tree, folder, manifest, "bin"));
  return bin ? { ...manifest, bin } : manifest;
}

/** The files in the folder that `directories.bin` or `directories.man` names. */
export async function filesOf(
  tree: FileTree,
  folder: string,
  { directories }: Manifest,
  field: "bin" | "man",
): Promise<string[]> {
  const declared = isObject(directories) ? directories[field] : undefined;
  if (!declared || typeof declared !== "string") return [];
  const inner = joinPaths([`/${declared.replace(/[\\:]/g, "/")}`]).slice(1);
  if (await kindOf(tree, folder, inner) !== "folder") return [];
  const paths = await visibleFiles(tree, inner ? pathIn(folder, inner) : folder);
  return paths.map((path) => pathIn(inner, path));
}

/** The refusal of a package.json that parses, but cannot be used. `fault` begins with a verb. */
export function invalidManifest(folder: string, fault: string): LadingError {
  const path = pathIn(folder, "package.json");
  return new LadingError("EINVALIDMANIFEST", `${path} ${fault}`, { path });
}
