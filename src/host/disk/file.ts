import type { Bytes } from "../../base/bytes.ts";
import { LadingError, storageError } from "../../base/errors.ts";
import {
  ABSENT,
  changeOwner,
  disk,
  inspect,
  makeFolders,
  ownerFor,
  realPlace,
  succeeds,
  unless,
  userId,
  writeParts,
} from "./fs.ts";
import { rename } from "./rename.ts";
import { type Job, openJob } from "./work-folder.ts";

/**
 * A regular file's bytes, or `undefined` for anything else: a pipe or a device might never end.
 * @param checkSize may refuse the file before memory is spent on it.
 */
export function readFile(path: string, checkSize?: (size: number) => void): Bytes | undefined {
  const { fs } = disk();
  const status = unless(ABSENT, () => fs.statSync(path, { throwIfNoEntry: false }));
  const file = status?.isFile() ? unless(ABSENT, () => fs.openSync(path, "r")) : undefined;
  if (file === undefined) return undefined;
  try {
    const { size } = fs.fstatSync(file);
    checkSize?.(size);
    const bytes = new Uint8Array(size);
    for (let at = 0, count; at < size; at += count) {
      count = fs.readSync(file, bytes, at, Math.min(size - at, 2 ** 30), at);
      if (count === 0) return bytes.subarray(0, at);
    }
    return bytes;
  } finally {
    fs.closeSync(file);
  }
}

/** Replaces a file, or a link, in one step. Without `mode`, a file keeps the one it had. */
export function replaceFile(path: string, data: Uint8Array, mode?: number): void {
  const { fs, path: { basename, dirname } } = disk();
  const old = inspect(path);
  if (old?.isDirectory()) {
    throw new LadingError("EISDIR", `Cannot write ${path}: it is a folder`, { path });
  }
  const job = openJob(dirname(path), basename(path), (temporary) => {
    fs.writeFileSync(temporary, data, { flag: "wx", mode });
  });
  try {
    if (mode === undefined && old?.isFile()) fs.chmodSync(job.path, old.mode & 0o777);
    changeOwner(job.path, ownerFor(dirname(path)));
    if (!succeeds(/EBUSY/, () => rename(job.path, path))) overwriteFile(path, data);
  } finally {
    job.close();
  }
}

/** A file that is a mount point cannot be replaced, only written to. A failure is undone. */
function overwriteFile(path: string, data: Uint8Array): void {
  const { fs } = disk();
  const old = fs.readFileSync(path);
  const file = fs.openSync(path, "r+");
  function fill(content: Uint8Array): void {
    // Spaces cover the old end, so a kill before the cut still leaves valid JSON.
    const padding = new Uint8Array(Math.max(old.length - content.length, 0)).fill(0x20);
    writeParts(file, [content, padding], 0);
    fs.ftruncateSync(file, content.length);
  }
  try {
    fill(data);
  } catch (error) {
    unless(/^E/, () => fill(old));
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/** To open a job takes longer than to write a file, so the writes of one moment share one. */
const JOB_REUSE = 1000;
let lastJob: { cache: string; job: Job; time: number } | undefined;

/**
 * Like `replaceFile`, but all of a user's writes share one work folder, which stays. To make and
 * remove a folder can cost more than to write a small file.
 */
export function replaceCacheFile(cache: string, path: string, data: Uint8Array): void {
  const create = (temporary: string): void =>
    disk().fs.writeFileSync(temporary, data, { flag: "wx" });
  const recent = lastJob;
  lastJob = undefined;
  if (recent?.cache === cache && performance.now() - recent.time < JOB_REUSE) {
    const isWritten = succeeds(/^E/, () => {
      create(recent.job.path);
      moveMakingFolders(recent.job.path, path);
    });
    if (isWritten) {
      lastJob = recent;
      return;
    }
    recent.job.close();
  }
  const job = openCacheJob(cache, create);
  const owner = ownerFor(cache);
  try {
    changeOwner(job.path, owner);
    moveMakingFolders(job.path, path);
  } catch (error) {
    job.close();
    throw error;
  }
  // Nothing of root's may stay in another user's cache.
  if (owner || !job.isFindable) job.close();
  else lastJob = { cache, job, time: performance.now() };
}

function moveMakingFolders(from: string, to: string): void {
  makeFolders(disk().path.dirname(to));
  rename(from, to);
}

export function openCacheJob(cache: string, create: (path: string) => void): Job {
  return openJob(cache, `writing-${userId() ?? ""}`, create);
}

/** Writes to a path that the caller named, which may be a link, a pipe or a device. */
export function saveFile(path: string, data: Uint8Array): void {
  const { fs } = disk();
  try {
    const status = fs.statSync(path, { throwIfNoEntry: false });
    if (status && !status.isFile()) fs.writeFileSync(path, data);
    else replaceFile(realPlace(path), data);
  } catch (error) {
    throw storageError(error, `write ${path}`);
  }
}
