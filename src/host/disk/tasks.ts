// The work on a disk that needs nothing but its arguments, so that another thread can do it.
import { concat } from "../../base/bytes.ts";
import type { FilePiece } from "../../storage/backend.ts";
import { replaceCacheFile } from "./file.ts";
import { type CachedPiece, FolderWriter } from "./folder-writer.ts";
import type { Owner } from "./fs.ts";
import { dateFiles, isIntact } from "./unpacked-entry.ts";

/** A piece as a thread gets it. Its data is the next `length` bytes of its batch. */
type PieceHead = [
  path: string,
  mode: number,
  size: number,
  offset: number,
  length: number,
  cachedAt?: string,
  isShared?: boolean,
];

function headOf(piece: FilePiece & Partial<CachedPiece>): PieceHead {
  const { path, mode, size, offset, data, cachedAt, isShared } = piece;
  return [path, mode, size, offset, data.length, cachedAt, isShared];
}

function writePacked(
  root: string,
  owner: Owner | undefined,
  heads: string,
  bytes: Uint8Array,
  folderMode: number,
): void {
  let end = 0;
  const pieces = (JSON.parse(heads) as PieceHead[]).map((head) => {
    const [path, mode, size, offset, length, cachedAt, isShared] = head;
    end += length;
    return {
      path,
      mode,
      size,
      offset,
      data: bytes.subarray(end - length, end),
      cachedAt,
      isShared,
    };
  });
  new FolderWriter(root, owner).write(pieces, folderMode);
}

/** Each may be run again after it has failed. */
export const TASKS = { writePacked, replaceCacheFile, isIntact, dateFiles };

export type TaskName = keyof typeof TASKS;
type Tasks = typeof TASKS;

/** A thread that has room for a task. */
export interface Thread {
  /** Gives `undefined` where the task failed. */
  run(
    name: TaskName,
    args: unknown[],
    moved?: ArrayBuffer[],
  ): Promise<{ value: unknown } | undefined>;
}

/** @param files how long the task takes, in files written. */
type FindThread = (files: number) => Thread | undefined;

let findThread: FindThread | undefined;

/** For the command, which owns its process. The library starts no thread. */
export function useThreads(find: FindThread): void {
  findThread = find;
}

export async function runTask<Name extends TaskName>(
  name: Name,
  args: Parameters<Tasks[Name]>,
  files: number,
): Promise<ReturnType<Tasks[Name]>> {
  const outcome = await findThread?.(files)?.run(name, args);
  // A failure is met again here, where its error keeps its code.
  const value = outcome ? outcome.value : Reflect.apply(TASKS[name], undefined, args);
  return value as ReturnType<Tasks[Name]>;
}

/** Writes files into a new folder, which nobody else writes to. */
export async function writeBatch(
  writer: FolderWriter,
  pieces: readonly FilePiece[],
  folderMode: number,
): Promise<void> {
  const thread = pieces.length > 0 && findThread?.(pieces.length);
  if (thread) {
    // Text and one buffer pass to a thread much faster than objects and views do.
    const heads = JSON.stringify(pieces.map(headOf));
    // The empty part makes sure of a copy, since the buffer is given away.
    const bytes = concat([new Uint8Array(), ...pieces.map(({ data }) => data)]);
    const args = [writer.root, writer.owner, heads, bytes, folderMode];
    if (await thread.run("writePacked", args, [bytes.buffer])) return;
  }
  writer.write(pieces, folderMode);
}
