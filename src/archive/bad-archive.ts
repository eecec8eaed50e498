import { LadingError } from "../base/errors.ts";

/** The refusal of a damaged archive. `fault` completes "The archive ...". */
export function badArchive(fault: string, path?: string): LadingError {
  return new LadingError("TAR_BAD_ARCHIVE", `The archive ${fault}`, path ? { path } : {});
}
