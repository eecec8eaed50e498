// package.json and the lockfile: read as people save them, and written back in their style.
import { equalBytes, fromUtf8, toUtf8 } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { decodeText } from "../base/text.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { editMembers, formatLike } from "./json-text.ts";
import { formatLockfile, recorderOf } from "./lockfile-write.ts";
import { type Lockfile, readFile, readLockfile } from "./lockfile.ts";
import type { Needs } from "./needs.ts";
import { invalidManifest } from "./project.ts";

export interface ProjectFiles {
  /** Without a package.json, what the lockfile remembers of it. */
  manifest?: JsonObject;
  bytes?: Uint8Array;
  lockfile?: Lockfile;
}

/** A file's next content, and the present one. */
export type FileChange = [path: string, next: Uint8Array, old: Uint8Array | undefined];

export async function readProjectFiles(storage: StorageBackend): Promise<ProjectFiles> {
  const bytes = await readFile(storage, "package.json");
  const manifest = bytes && parseJsonObject(bytes, "package.json");
  const lockfile = await readLockfile(storage);
  return { manifest: manifest ?? lockfile?.entries.get(""), bytes, lockfile };
}

export function noProject(): LadingError {
  const message = "There is no package.json here. Go to a project, or name a package to add";
  return new LadingError("ENOENT", message, { path: "package.json" });
}

export function manifestChange(
  { bytes, manifest: old }: ProjectFiles,
  next: JsonObject,
): FileChange[] {
  const changes = Object.entries(next)
    .filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(old?.[key]));
  if (changes.length === 0) return [];
  if (!bytes) return [["package.json", toUtf8(formatLike("", next)), undefined]];
  const text = decodeText(bytes);
  if (text.includes("\ufffd") && !equalBytes(toUtf8(fromUtf8(bytes)), bytes)) {
    throw invalidManifest("package.json", "would lose its accents if rewritten: save it as UTF-8");
  }
  // UTF-16 becomes UTF-8, which is all that Node and npm read.
  const mark = bytes[0] === 0xef ? "\ufeff" : "";
  return [["package.json", toUtf8(mark + editMembers(text, Object.fromEntries(changes))), bytes]];
}

export function lockfileChange({ bytes, lockfile }: ProjectFiles, needs: Needs): FileChange[] {
  const record = recorderOf(needs);
  const entries = new Map([...needs.dependents.keys()].map((node) => [node.path, record(node)]));
  const model = decodeText(lockfile?.bytes ?? bytes ?? "");
  // npm names the lockfile of a nameless project after its folder.
  const { name = tryJsonObject(lockfile?.bytes)?.name as string, version } = needs.root.entry;
  const text = formatLockfile({ name, version }, entries, model);
  if (text.trim() === model.trim()) return [];
  return [[lockfile?.file ?? "package-lock.json", toUtf8(text), lockfile?.bytes]];
}

/** Refuses to write over a link, or over what somebody has saved since it was read. */
export async function checkWritable(storage: StorageBackend, changes: FileChange[]): Promise<void> {
  for (const [path, next, old] of changes) {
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
      await storage.write(change[0], change[1]);
    }
    await commit();
  } catch (error) {
    await Promise.allSettled(
      begun.map(async ([path, , old]) =>
        await (old ? storage.write(path, old) : storage.remove(path))
      ),
    );
    throw error;
  }
}
