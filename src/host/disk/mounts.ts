// What is mounted inside a folder belongs to somebody else, so it is never moved or removed.
import { codeOf, LadingError } from "../../base/errors.ts";
import { isPermitted } from "../environment/builtins.ts";
import { ABSENT, disk, inspect, unless } from "./fs.ts";

/** Answers for any number of paths from one look at the system. No link at a path's end is followed. */
export interface Mounts {
  isMountPoint(path: string): boolean;
  /** The mount points inside a folder, at any depth. */
  below(folder: string): string[];
}

export function readMounts(): Mounts {
  const table = readMountTable();
  return table ? mountsFromTable(table) : { isMountPoint: probe, below: probeBelow };
}

/** @param action completes "Cannot ...". */
export function mountInTheWay(action: string, mountPoint: string): LadingError {
  return new LadingError(
    "EBUSY",
    `Cannot ${action}: ${mountPoint} is a mount point, and its files are not lading's to ` +
      "change. Unmount it first",
    { path: mountPoint },
  );
}

/** Linux lists every mount point, with spaces and the like in octal. Deno may not allow the read. */
function readMountTable(): string[] | undefined {
  const path = "/proc/self/mountinfo";
  if (globalThis.process.platform !== "linux" || !isPermitted({ name: "read", path })) {
    return undefined;
  }
  let text: string;
  try {
    text = disk().fs.readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
  const decode = (_: string, octal: string): string => String.fromCharCode(parseInt(octal, 8));
  return text.trim().split("\n").map((line) => line.split(" ")[4].replace(/\\(\d{3})/g, decode));
}

function mountsFromTable(table: string[]): Mounts {
  const { fs, path: { basename, dirname, join } } = disk();
  const realFolders = new Map<string, string | undefined>();

  /** The table spells each path with no link in it. */
  function spell(path: string): string {
    const folder = dirname(path);
    if (!realFolders.has(folder)) {
      realFolders.set(folder, unless(ABSENT, () => fs.realpathSync(folder)));
    }
    return join(realFolders.get(folder) ?? folder, basename(path));
  }

  return {
    isMountPoint: (path) => table.includes(spell(path)) || isOnOtherDevice(path),
    below(folder) {
      const real = spell(folder);
      return table.filter((point) => point.startsWith(`${real}/`))
        .map((point) => folder + point.slice(real.length));
    },
  };
}

/** Only folders tell: on an overlay, a file reports the device of the layer that it comes from. */
function isOnOtherDevice(path: string): boolean {
  const { fs, path: { dirname } } = disk();
  const status = inspect(path);
  return !!status?.isDirectory() && status.dev !== fs.statSync(dirname(path)).dev;
}

/**
 * A bind mount has the device of its parent. But Linux refuses a rename across mounts before it
 * looks for the file, so renaming a file that does not exist tells, and changes nothing.
 */
function probe(path: string): boolean {
  const { fs, path: { dirname, join } } = disk();
  if (!inspect(path)?.isDirectory()) return false;
  if (isOnOtherDevice(path)) return true;
  const parent = dirname(path);
  if (globalThis.process.platform !== "linux" || !isPermitted({ name: "write", path: parent })) {
    return false;
  }
  const absent = crypto.randomUUID();
  try {
    fs.renameSync(join(path, absent), join(parent, absent));
  } catch (error) {
    return codeOf(error) === "EXDEV";
  }
  return false;
}

function probeBelow(folder: string): string[] {
  const { fs, path: { join } } = disk();
  if (!inspect(folder)?.isDirectory()) return [];
  const entries = unless(ABSENT, () => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.filter((entry) => entry.isDirectory())
    .map(({ name }) => join(folder, name))
    .flatMap((path) => probe(path) ? [path] : probeBelow(path));
}
