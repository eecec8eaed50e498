import { codeOf } from "../../base/errors.ts";
import { isWindows } from "../environment/paths.ts";
import { disk, inspect } from "./fs.ts";

const PATIENCE_ON_WINDOWS = 15_000;
/** A folder that WSL or a container shares with Windows has its locks, but most refusals are final. */
const PATIENCE_ELSEWHERE = 500;
const LONGEST_PAUSE = 100;

/** Renames, and waits while a virus scanner or an indexer holds one of the files open. */
export function rename(from: string, to: string): void {
  const deadline = Date.now() + (isWindows() ? PATIENCE_ON_WINDOWS : PATIENCE_ELSEWHERE);
  for (let pause = 5;; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    try {
      return disk().fs.renameSync(from, to);
    } catch (error) {
      if (!mayBeLocked(error)) throw error;
      if (isWindows() && inspect(to)?.isDirectory()) {
        // Windows has one code for a lock and for a folder in the way.
        throw Object.assign(error, { code: "EEXIST" });
      }
      if (Date.now() >= deadline) {
        error.message += ". Close any program that is using it, and try again";
        throw error;
      }
    }
    // The steps of a commit run without a break, so the wait blocks too.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
}

function mayBeLocked(error: unknown): error is Error {
  const code = codeOf(error);
  return code === "EPERM" || code === "EBUSY" || code === "EACCES" && isWindows();
}
