// The work on a disk that needs nothing but its arguments, so that another thread can do it.
import type { FilePiece } from "../../storage/backend.ts";
import { FolderWriter } from "./folder-writer.ts";
import type { Owner } from "./fs.ts";
import { dateFiles, isIntact } from "./unpacked-entry.ts";

function write(
  root: string,
  owner: Owner | undefined,
  pieces: readonly FilePiece[],
  folderMode: number,
): void {
  new FolderWriter(root, owner).write(pieces, folderMode);
}

/** Each may be run again after it has failed. */
export const TASKS = { write, isIntact, dateFiles };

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

/** @param files how many files the task concerns. */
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
  root: string,
  owner: Owner | undefined,
  pieces: readonly FilePiece[],
  folderMode: number,
): Promise<void> {
  const thread = findThread?.(pieces.length);
  if (thread) {
    const { buffer, copies } = intoOneBuffer(pieces);
    if (await thread.run("write", [root, owner, copies, folderMode], [buffer])) return;
  }
  write(root, owner, pieces, folderMode);
}

/** A view would take all that lies behind it along to a thread, and as a copy. */
function intoOneBuffer(pieces: readonly FilePiece[]): { buffer: ArrayBuffer; copies: FilePiece[] } {
  const buffer = new ArrayBuffer(pieces.reduce((size, { data }) => size + data.length, 0));
  let offset = 0;
  const copies = pieces.map((piece) => {
    const data = new Uint8Array(buffer, offset, piece.data.length);
    data.set(piece.data);
    offset += data.length;
    return { ...piece, data };
  });
  return { buffer, copies };
}
