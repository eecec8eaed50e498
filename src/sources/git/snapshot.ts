import { fromUtf8, toHex } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { limitError, type Limits } from "../../base/limits.ts";
import { quote } from "../../base/printable.ts";
import { checkDepth, type PackedFile, pathIn } from "../../pack/file-tree.ts";
import { badPackfile, Cursor } from "./delta.ts";
import type { GitObjects } from "./packfile.ts";

/** The files of a commit and of its submodules, in memory. */
export interface Snapshot {
  files: Map<string, PackedFile>;
  /** Each link, with its target. */
  links: Map<string, string>;
  /** What has been counted against the limits. */
  entries: number;
  bytes: number;
}

const FOLDER = 0o040000;
const FILE = 0o100000;
const LINK = 0o120000;
const SUBMODULE = 0o160000;
const KIND_BITS = 0o170000;
/** A longer path counts as several entries: a few shared trees can spell gigabytes of paths. */
const PATH_PER_ENTRY = 256;

// Also the spellings that NTFS and HFS+ take for `.git`.
const UNSAFE_NAME = /^\.{0,2}$|[/\\]|^(?:\.git|git~1)[. ]*(?::|$)/i;

export function emptySnapshot(): Snapshot {
  return { files: new Map(), links: new Map(), entries: 0, bytes: 0 };
}

export function checkName(name: string, path: string): void {
  if (!UNSAFE_NAME.test(name.replace(/\p{Cf}/gu, ""))) return;
  const message = `The repository has an entry named ${quote(name)}, which git would refuse too`;
  throw new LadingError("EUNSAFEPATH", message, { path });
}

function* treeEntries(
  tree: Uint8Array,
  hashBytes: number,
): Generator<{ mode: number; name: string; id: string }> {
  for (const cursor = new Cursor(tree); !cursor.isAtEnd;) {
    const head = cursor.take(Math.max(tree.indexOf(0, cursor.offset) + 1 - cursor.offset, 0));
    const [, mode, name] = /^([0-7]{5,6}) (.*)\0$/s.exec(fromUtf8(head)) ?? [];
    if (!mode) throw badPackfile("has a malformed tree");
    yield { mode: parseInt(mode, 8), name, id: toHex(cursor.take(hashBytes)) };
  }
}

/** Adds a commit's files below `folder`. Gives the commit of each submodule, by its whole path. */
export function addCommit(
  snapshot: Snapshot,
  folder: string,
  objects: GitObjects,
  commit: string,
  limits: Limits,
): Map<string, string> {
  const submodules = new Map<string, string>();

  function dataOf(id: string, type: string): Uint8Array {
    const object = objects.get(id);
    if (object?.type !== type) throw badPackfile(`has no ${type} with the hash ${id}`);
    snapshot.bytes += object.data.length;
    if (snapshot.bytes > limits.unpackedBytes) {
      throw limitError("The repository", "unpackedBytes", limits.unpackedBytes);
    }
    return object.data;
  }

  /** A commit's first line names its tree, and a tag's its object. */
  const pointee = (id: string, type: string): string =>
    /^\w+ ([\da-f]+)\n/.exec(fromUtf8(dataOf(id, type).subarray(0, 80)))?.[1] ?? "";

  function addTree(above: string, tree: string, depth: number): void {
    checkDepth(depth, above);
    const names = new Set<string>();
    for (const { mode, name, id } of treeEntries(dataOf(tree, "tree"), commit.length / 2)) {
      const path = pathIn(above, name);
      snapshot.entries += Math.ceil(path.length / PATH_PER_ENTRY);
      if (snapshot.entries > limits.entries) {
        throw limitError("The repository", "entries", limits.entries);
      }
      checkName(name, path);
      if (names.has(name)) throw badPackfile(`has two entries for ${quote(path)}`);
      names.add(name);
      const kind = mode & KIND_BITS;
      if (kind === FOLDER) addTree(path, id, depth + 1);
      else if (kind === FILE) snapshot.files.set(path, { data: dataOf(id, "blob"), mode });
      else if (kind === LINK) snapshot.links.set(path, fromUtf8(dataOf(id, "blob")));
      else if (kind === SUBMODULE) submodules.set(path, id);
      else throw badPackfile("has a malformed tree");
    }
  }

  while (objects.get(commit)?.type === "tag") commit = pointee(commit, "tag");
  addTree(folder, pointee(commit, "commit"), 0);
  return submodules;
}
