// The options that come from files: npm's settings, and a project's trust file.
import { storageError } from "../base/errors.ts";
import {
  absolutePath,
  exists,
  lockedProjectFolder,
  readIfThere,
  withFoldersAbove,
} from "../host/mod.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { TRUST_FILE } from "../trust/options.ts";
import { optionsOfTrustFile } from "../trust/trust-file.ts";
import type { Options } from "./options.ts";

export { loadNpmConfig, loadNpmrcText, readCertificateFiles } from "../config/load.ts";

/** What the project around a folder of the disk trusts. */
export function trustAround(where = "."): Options {
  // To find the project may mean reading a large lockfile.
  const folders = withFoldersAbove(absolutePath(".", where));
  if (!folders.some((folder) => exists(absolutePath(TRUST_FILE, folder)))) return {};
  const path = absolutePath(TRUST_FILE, lockedProjectFolder(where));
  const bytes = readIfThere(path);
  return bytes ? optionsOfTrustFile(bytes, path) : {};
}

/** What the project in a back end trusts. */
export async function trustIn(project: StorageBackend): Promise<Options> {
  let bytes: Uint8Array | undefined;
  try {
    bytes = await project.read(TRUST_FILE);
  } catch (error) {
    throw storageError(error, `read ${TRUST_FILE}`);
  }
  return bytes ? optionsOfTrustFile(bytes) : {};
}
