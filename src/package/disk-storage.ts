// The public face of the host's disk back end. Exported from there, it would need Node's types.
import * as host from "../host/mod.ts";
import type { StorageBackend } from "../storage/backend.ts";

/**
 * A back end on a folder of the disk, which is made when it is first written to. A file or a staged
 * folder appears in one step. Nothing is written or removed through a link inside the folder.
 *
 * @example
 * ```ts
 * import { diskStorage, extract, scopeStorage } from "lading";
 *
 * await extract("ms@2", scopeStorage(diskStorage("vendor"), "ms"));
 * ```
 * @throws {LadingError} `EUNSUPPORTED` where there is no disk.
 */
export function diskStorage(path: string): StorageBackend {
  return host.diskStorage(path);
}
