// Holds a folder to a tarball. Package managers unpack a few things differently, and each of their
// ways is accepted here; none of those changes what any code does.
import { readTar, type TarEntry } from "../../archive/read-tar.ts";
import { equalBytes, fromUtf8 } from "../../base/bytes.ts";
import { type JsonObject, tryJsonObject } from "../../base/json.ts";
import type { Context } from "../../package/context.ts";
import { isOutside } from "../../project/paths.ts";
import { joinPaths } from "../../specifier/path.ts";
import { cleanPath, parentOf } from "../../storage/paths.ts";
import type { FileChanges } from "../report.ts";
import { noChanges } from "./changes.ts";
import { type EntryKind, InstalledFiles } from "./installed-files.ts";

/** What the folder has for one entry of the tarball. */
export type FileState = "same" | "different" | "absent";

export interface Comparison {
  /** By the path in the package. A path that the folder may have, but need not, is `"same"`. */
  states: Map<string, FileState>;
  /** The paths that the tarball has as links. */
  links: Set<string>;
  /** The tarball's content of each file that is not the same, if that was asked for. */
  originals: Map<string, Uint8Array>;
  /** The tarball's own package.json. */
  manifest: JsonObject;
}

const IGNORE_FILE = /(?<=^|\/)\.(?:git|npm)ignore$/;
/** Bun's note of where a package came from or that it was patched, and Finder's of its window. */
const MARKER = /^\.bun-tag(?:-[\da-f]+)?$|(?:^|\/)\.DS_Store$/;
const CR = 0x0d;
const LF = 0x0a;

export async function compareWithTarball(
  installed: InstalledFiles,
  folder: string,
  tarball: Uint8Array,
  { limits, options: { signal } }: Context,
  keepsOriginals: boolean,
): Promise<Comparison> {
  const comparison: Comparison = {
    states: new Map(),
    links: new Set(),
    originals: new Map(),
    manifest: {},
  };
  const { states, originals } = comparison;
  const ignoreFiles = new Map<string, Uint8Array>();
  const read = (path: string): Promise<Uint8Array | undefined> =>
    installed.read(`${folder}/${path}`);

  for await (const entry of readTar(tarball, { limits })) {
    signal?.throwIfAborted();
    const path = pathInPackage(entry.path);
    if (!path || entry.type === "directory") continue;
    if (entry.type !== "file") {
      if (states.has(path)) continue;
      comparison.links.add(path);
      states.set(path, await compareLink(installed, folder, path, entry));
      continue;
    }
    if (path === "package.json") comparison.manifest = tryJsonObject(entry.data) ?? {};
    if (IGNORE_FILE.test(path)) ignoreFiles.set(path, entry.data);
    const state = compareFile(entry.data, await read(path));
    states.set(path, state);
    if (keepsOriginals && state !== "same") originals.set(path, entry.data.slice());
  }

  // npm renames a .gitignore to .npmignore, over or beside one of that name.
  for (const [path, data] of ignoreFiles) {
    if (!path.endsWith(".gitignore") || states.get(path) !== "absent") continue;
    const renamed = path.replace(IGNORE_FILE, ".npmignore");
    const state = states.get(renamed) === "same" ? "same" : compareFile(data, await read(renamed));
    if (state === "absent") continue;
    states.delete(path);
    states.set(renamed, state);
  }
  return comparison;
}

function pathInPackage(stored: string): string {
  return cleanPath(stored.replace(/^[^/]*\/*/, ""));
}

function compareFile(packed: Uint8Array, found: Uint8Array | undefined): FileState {
  if (!found) return "absent";
  return equalBytes(packed, found) || lostShebangReturn(packed, found) ? "same" : "different";
}

/** A `#!` line that ends in CRLF names no program, so most package managers drop the CR. */
function lostShebangReturn(packed: Uint8Array, found: Uint8Array): boolean {
  const end = packed.indexOf(LF);
  return fromUtf8(packed.subarray(0, 2)) === "#!" && packed[end - 1] === CR &&
    equalBytes(packed.subarray(0, end - 1), found.subarray(0, end - 1)) &&
    equalBytes(packed.subarray(end), found.subarray(end - 1));
}

/** npm skips a link, pnpm may leave an empty file, and Yarn makes the link or a copy. */
async function compareLink(
  installed: InstalledFiles,
  folder: string,
  path: string,
  { type, linkPath = "" }: TarEntry,
): Promise<FileState> {
  const target = await installed.linkTarget(`${folder}/${path}`);
  if (target !== undefined) {
    return joinPaths([target]) === joinPaths([linkPath]) ? "same" : "different";
  }
  const found = await installed.read(`${folder}/${path}`);
  if (!found?.length) return "same";
  const source = type === "symlink"
    ? joinPaths([parentOf(path), linkPath])
    : joinPaths([linkPath.replace(/^[^/]*\/*/, "")]);
  const original = isOutside(source) ? undefined : await installed.read(`${folder}/${source}`);
  return original && equalBytes(original, found) ? "same" : "different";
}

/**
 * @param present every file and link that is there, by its path in the package.
 * @param mayLackNested whether a package in the tarball's `node_modules` may be absent as a whole.
 */
export function changesOf(
  { states, links }: Comparison,
  present: Map<string, EntryKind>,
  mayLackNested: boolean,
): FileChanges {
  const changes = noChanges();
  const nestedFolderOf = (path: string): string | undefined =>
    /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0];
  const nestedPresent = new Set([...present.keys()].map(nestedFolderOf));
  for (const [path, state] of states) {
    const isLinkForFile = present.has(path) && present.get(path) !== "file" && !links.has(path);
    if (state === "absent" && !present.has(path)) {
      const nested = nestedFolderOf(path);
      if (!nested || !mayLackNested || nestedPresent.has(nested)) changes.deleted.push(path);
    } else if (state !== "same" || isLinkForFile) changes.modified.push(path);
  }
  for (const path of present.keys()) {
    if (!states.has(path) && !MARKER.test(path)) changes.added.push(path);
  }
  return changes;
}
