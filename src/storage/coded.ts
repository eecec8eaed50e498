import { LadingError, storageError } from "../base/errors.ts";

/** Runs a step of a back end, and codes its failure. `action` reads like "write a/b.js". */
export async function coded<T>(action: string, task: () => T | Promise<T>): Promise<T> {
  try {
    return await task();
  } catch (error) {
    const { name, message } = Object(error) as Error;
    const code = name === "QuotaExceededError" ? "ENOSPC" : name === "NotAllowedError" && "EACCES";
    if (!code) throw storageError(error, action);
    throw new LadingError(code, `Cannot ${action}: ${message}`, { cause: error });
  }
}
