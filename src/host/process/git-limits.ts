// git has no limit of its own on what it downloads, so it is watched from outside.
import { codeOf, storageError } from "../../base/errors.ts";
import { limitError, type Limits } from "../../base/limits.ts";
import { host } from "../environment/builtins.ts";

export type GitLimits = Pick<Limits, "tarballBytes" | "documentBytes" | "unpackedBytes">;

const NEED = "Running git needs Node, Deno or Bun.";
const TRACE_FILE = "packets.log";
/** git's own buffers must fit, however low the limits are. */
const LEAST_ALLOCATION = 2 ** 24;

/** Makes git write even a small packfile to the disk as it arrives, where it can be measured. */
export const LIMIT_SETTINGS = ["fetch.unpackLimit=1"];

/** The limit that bounds one allocation of a git command: of an object, or of a list of refs. */
function allocationLimit(command: string): keyof GitLimits {
  return command === "ls-remote" ? "documentBytes" : "unpackedBytes";
}

/** The variables that make a git command in `folder` show, or bound, what it holds in memory. */
export function limitVariables(
  folder: string,
  command: string,
  limits: GitLimits,
): Record<string, string> {
  const { join } = host(NEED).getBuiltinModule("node:path");
  // A buffer grows by half each time, so it may be that much larger than its content.
  const allocation = Math.ceil(Math.max(limits[allocationLimit(command)] * 1.5, LEAST_ALLOCATION));
  return {
    // All that a server says outside a packfile, such as its refs, is copied to this file.
    GIT_TRACE_PACKET: join(folder, TRACE_FILE),
    GIT_TRACE_BARE: "1",
    // On Windows, git reads no larger number. 0 is no limit.
    GIT_ALLOC_LIMIT: `${allocation < 2 ** 32 ? allocation : 0}`,
  };
}

/**
 * @param printed how many bytes of messages git has written.
 * @throws {LadingError} `ELIMIT` if git has downloaded too much into the repository at `folder`.
 */
export async function checkDownload(
  folder: string,
  printed: number,
  { tarballBytes, documentBytes }: GitLimits,
): Promise<void> {
  const { join } = host(NEED).getBuiltinModule("node:path");
  if (await sizeOf(join(folder, "objects")) > tarballBytes) {
    throw limitError("The repository", "tarballBytes", tarballBytes);
  }
  if (printed + await sizeOf(join(folder, TRACE_FILE)) > documentBytes) {
    throw limitError("What the git server says", "documentBytes", documentBytes);
  }
}

/** @throws {LadingError} `ELIMIT` if the output of a failed command says that it met the limit. */
export function checkAllocation(command: string, output: string, limits: GitLimits): void {
  if (!/^fatal: attempting to allocate \d+ over limit/m.test(output)) return;
  const limit = allocationLimit(command);
  throw limitError("The repository", limit, limits[limit]);
}

/** The bytes in a file or below a folder, less the indexes that git makes itself. */
async function sizeOf(path: string): Promise<number> {
  const fs = host(NEED).getBuiltinModule("node:fs/promises");
  const { join } = host(NEED).getBuiltinModule("node:path");
  const status = await fs.lstat(path).catch(unlessGone);
  if (!status?.isDirectory()) return status?.size ?? 0;
  let size = 0;
  for (const name of await fs.readdir(path).catch(unlessGone) ?? []) {
    if (!/\.(?:idx|rev)$|^tmp_(?:idx|rev)_/.test(name)) size += await sizeOf(join(path, name));
  }
  return size;
}

/** git renames and removes files while they are being counted. Windows then says `EPERM`. */
function unlessGone(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "EPERM") return undefined;
  throw storageError(error, "measure what git has downloaded");
}
