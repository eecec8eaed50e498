import { storageError } from "../base/errors.ts";
import { readFile, saveFile } from "../host/disk-file.ts";
import { disk } from "../host/disk-tools.ts";
import type { PackOptions } from "./options.ts";

interface Identity {
  name: string;
  version: string;
}

/** npm's name for a tarball: `@scope/name` gives `scope-name-1.0.0.tgz`. It is never a path. */
export function tarballName({ name, version }: Identity): string {
  return `${name}-${version}.tgz`.replace(/^@/, "").replace(/[^\w.+!~'()-]/g, "-");
}

/** Writes a tarball if the options ask for that. If `afterwards` fails, the write is undone. */
export async function deliver<T extends Uint8Array & Identity>(
  tarball: T,
  options: PackOptions & { where?: string; signal?: AbortSignal },
  afterwards?: () => Promise<void>,
): Promise<T> {
  const { packDestination, dryRun = !packDestination, where = "", signal } = options;
  signal?.throwIfAborted();
  if (dryRun) {
    await afterwards?.();
    return tarball;
  }
  const file = disk().path.resolve(where, packDestination ?? "", tarballName(tarball));
  let previous: Uint8Array | undefined;
  try {
    previous = afterwards && readFile(file);
  } catch (error) {
    throw storageError(error, `replace ${file}`);
  }
  saveFile(file, tarball);
  try {
    await afterwards?.();
  } catch (error) {
    if (previous) saveFile(file, previous);
    else await disk().fs.promises.unlink(file).catch(() => {});
    throw error;
  }
  return tarball;
}
