// package.json and the lockfile: read as people save them, and written back in their style.
import { equalBytes, fromUtf8, toUtf8 } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { decodeText } from "../base/text.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { editMembers, formatLike } from "./json-text.ts";
import { below } from "./paths.ts";
import { type ProjectRoot, readProjectFile } from "./root.ts";

/** A package.json as it was read. */
export interface ManifestFile {
  path: string;
  content: JsonObject;
  /** Absent where there is no such file yet. */
  bytes?: Uint8Array;
}

/** One of the project's own files that is to be written. */
export interface FileChange {
  path: string;
  next: Uint8Array;
  old: Uint8Array | undefined;
  /** Where the permission bits change too. */
  modes?: { next: number; old: number };
}

export async function readManifestFile(
  storage: StorageBackend,
  folder: string,
): Promise<ManifestFile> {
  const path = below(folder, "package.json");
  const bytes = await readProjectFile(storage, path);
  return { path, bytes, content: bytes ? parseJsonObject(bytes, path) : {} };
}

/** Only the members that differ are written anew. */
export function manifestChange(file: ManifestFile, next: JsonObject): FileChange | undefined {
  const { path, bytes, content } = file;
  const changes = Object.entries(next)
    .filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(content[key]));
  if (changes.length === 0) return undefined;
  if (!bytes) return { path, next: toUtf8(formatLike("", next)), old: undefined };
  const text = decodeText(bytes);
  if (text.includes("\ufffd") && !equalBytes(toUtf8(fromUtf8(bytes)), bytes)) {
    throw invalidManifest(path, "would lose its accents if rewritten: save it as UTF-8");
  }
  // UTF-16 becomes UTF-8, which is all that Node and npm read.
  const mark = bytes[0] === 0xef ? "\ufeff" : "";
  return { path, next: toUtf8(mark + editMembers(text, Object.fromEntries(changes))), old: bytes };
}

/** Refuses to write over a link, or over what somebody has saved since it was read. */
export async function checkWritable(storage: StorageBackend, changes: FileChange[]): Promise<void> {
  for (const { path, next, old } of changes) {
    if ((await storage.stat?.(path))?.kind === "link") {
      const message = `${path} is a link. Replace it by a file, or set save: false (--no-save)`;
      throw new LadingError("EUNSAFEPATH", message, { path });
    }
    const now = await storage.read(path);
    if (!now || [old, next].some((known) => known && equalBytes(known, now))) continue;
    const message = `${path} was changed during the install. Run it again`;
    throw new LadingError("EOUTOFSYNC", message, { path });
  }
}

/** Writes the files and then runs `commit`. If anything fails, they are put back. */
export async function withFiles(
  storage: StorageBackend,
  changes: FileChange[],
  commit: () => Promise<void>,
): Promise<void> {
  const begun: FileChange[] = [];
  try {
    for (const change of changes) {
      begun.push(change);
      await storage.write(change.path, change.next, { mode: change.modes?.next });
    }
    await commit();
  } catch (error) {
    await Promise.allSettled(begun.map(async ({ path, old, modes }) => {
      if (old) await storage.write(path, old, { mode: modes?.old });
      else await storage.remove(path);
    }));
    throw error;
  }
}

export function invalidManifest(path: string, fault: string): LadingError {
  return new LadingError("EINVALIDMANIFEST", `${path} ${fault}`, { path });
}

/** The package.json of a folder that is linked to. */
export async function readFolder(
  projectRoot: ProjectRoot,
  folder: string,
): Promise<JsonObject | undefined> {
  const path = below(folder, "package.json");
  const bytes = await projectRoot.read(path);
  return bytes && parseJsonObject(bytes, path);
}
