// Finds out whether a folder can take its files from the cache without a copy.
import { messageOf } from "../../base/errors.ts";
import { isPermitted } from "../environment/builtins.ts";
import { openCacheJob } from "./file.ts";
import { disk, inspect, ownerFor } from "./fs.ts";
import { UnpackedCache } from "./unpacked-cache.ts";

/** The devices that have refused a clone. */
const cannotClone = /* @__PURE__ */ new Set<number>();

/**
 * The unpacked part of a cache or else, as text, why it is of no use to `destination`. A plain copy
 * of an unpacked file takes as long as inflating it again.
 * @param isShared asks for hard links in place of clones.
 */
export function openUnpackedCache(
  cache: string,
  destination: string,
  isShared: boolean,
): UnpackedCache | string {
  // Deno copies where it is told to clone or fail, so there the probe would always succeed.
  if (!isShared && "Deno" in globalThis) return "Deno cannot clone";
  if (!isPermitted({ name: "write", path: cache })) return `${cache} may not be written to`;
  try {
    const [ours, theirs] = [cache, destination].map(nearestFolder);
    const { dev: device } = disk().fs.statSync(ours);
    if (device !== disk().fs.statSync(theirs).dev) return "the cache is on another device";
    if (ownerFor(ours) || ownerFor(theirs)) return "the files would belong to root";
    const umask = isShared || !cannotClone.has(device) ? probe(cache, isShared) : undefined;
    if (umask !== undefined) return new UnpackedCache(cache, isShared, umask);
    if (!isShared) cannotClone.add(device);
    return "the file system refuses them";
  } catch (error) {
    return messageOf(error);
  }
}

function nearestFolder(path: string): string {
  if (!isPermitted({ name: "read", path })) {
    throw new Error(`${path} may not be read`);
  }
  const parent = disk().path.dirname(path);
  return inspect(path) || parent === path ? path : nearestFolder(parent);
}

/** Links or clones a file. If that works it gives the umask, which no call reads safely. */
function probe(cache: string, isShared: boolean): number | undefined {
  const { fs } = disk();
  const job = openCacheJob(cache, fs.mkdirSync);
  const [first, second] = [`${job.path}/first`, `${job.path}/second`];
  try {
    fs.writeFileSync(first, "probe", { mode: 0o777 });
    try {
      if (isShared) fs.linkSync(first, second);
      else fs.copyFileSync(first, second, fs.constants.COPYFILE_FICLONE_FORCE);
    } catch {
      return undefined;
    }
    return ~fs.statSync(first).mode & 0o777;
  } finally {
    job.close();
  }
}
