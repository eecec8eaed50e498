// The options that come from files: npm's settings, and a project's trust file.
import { storageError } from "../base/errors.ts";
import { absolutePath, projectFolder, readIfThere } from "../host/mod.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { TRUST_FILE } from "../trust/options.ts";
import { optionsOfTrustFile } from "../trust/trust-file.ts";
import type { Options } from "./options.ts";

export { loadNpmConfig, loadNpmrcText, readCertificateFiles } from "../config/load.ts";

const LOCKFILES =
  "package-lock.json npm-shrinkwrap.json pnpm-lock.yaml yarn.lock bun.lock deno.lock".split(" ");

/** The path of the trust file of the project that a folder of the disk belongs to. */
export function trustFileOf(where = "."): string {
  const has = (name: string): boolean => readIfThere(absolutePath(name, where)) !== undefined;
  // An audit needs no more of a project than its lockfile.
  const isBare = !has("package.json") && LOCKFILES.some(has);
  return absolutePath(TRUST_FILE, isBare ? where : projectFolder(where));
}

/** What the project around a folder of the disk trusts. */
export function trustAround(where?: string): Options {
  const path = trustFileOf(where);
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
