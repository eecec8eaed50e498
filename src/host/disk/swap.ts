// A job's folder holds `new`. Every step from there is a rename, and the names that exist at any
// moment tell `finishSwap` how to leave the destination whole.
import { codeOf } from "../../base/errors.ts";
import { ABSENT, disk, inspect, removeTree, succeeds, unless } from "./fs.ts";
import { mountInTheWay, readMounts } from "./mounts.ts";
import { rename } from "./rename.ts";
import { isWorkFolder } from "./work-folder.ts";

const ATTEMPTS = 50;

/** Puts `job/new` in the place of `destination`, or, `inPlace`, its entries in place of those. */
export function swap(job: string, destination: string, inPlace: boolean): void {
  const hasMounts = checkMounts(job, destination);
  try {
    if (inPlace || hasMounts || !swapFolders(job, destination)) setEntriesAside(job, destination);
  } finally {
    finishSwap(job, destination);
  }
}

/** The nested packages stay where they are if the new content brings none. */
function staysPut(name: string, job: string): boolean {
  return name === "node_modules" && !inspect(`${job}/new/node_modules`);
}

/**
 * Gives whether anything is mounted among the nested packages that stay.
 * @throws {LadingError} `EBUSY` for a mount anywhere else in the destination.
 */
function checkMounts(job: string, destination: string): boolean {
  const mountPoints = readMounts().below(destination);
  const inTheWay = mountPoints.find((path) => {
    const [name] = path.slice(destination.length + 1).split(disk().path.sep);
    return !staysPut(name, job) && !isWorkFolder(name);
  });
  if (inTheWay) throw mountInTheWay(`replace ${destination}`, inTheWay);
  return mountPoints.length > 0;
}

/** Completes or undoes a swap, from wherever it stopped. */
export function finishSwap(job: string, destination: string): void {
  const { fs } = disk();
  const [fresh, old, leaving, entering] = ["new", "old", "leaving", "entering"]
    .map((name) => `${job}/${name}`);
  if (inspect(old)) {
    if (inspect(fresh)) {
      keepPackages(old, fresh);
      if (!succeeds(/^E/, () => rename(fresh, destination))) {
        if (!inspect(destination)) rename(old, destination);
        keepPackages(fresh, destination);
      }
    }
    // Half removed, it must not be taken for a folder to put back.
    unless(ABSENT, () => rename(old, `${job}/trash`));
  } else if (inspect(entering)) {
    keepPackages(leaving, entering);
    moveEntries(entering, destination, "last");
    unless(ABSENT, () => rename(leaving, `${job}/trash`));
    fs.rmdirSync(entering);
  } else if (inspect(leaving)) moveEntries(leaving, destination, "last");
}

/** Gives `false` for a folder that cannot be renamed: a mount point, or one in an image's layer. */
function swapFolders(job: string, destination: string): boolean {
  const { fs } = disk();
  const fresh = `${job}/new`;
  const old = `${job}/old`;
  for (let attempt = 1;; attempt++) {
    try {
      const status = inspect(destination);
      if (status?.isDirectory()) fs.chmodSync(fresh, status.mode & 0o7777 | 0o700);
      if (status) unless(ABSENT, () => rename(destination, old));
      keepPackages(old, fresh);
      rename(fresh, destination);
      return true;
    } catch (error) {
      if (/EBUSY|EXDEV/.test(codeOf(error) ?? "") && !inspect(old)) return false;
      if (!/ENOTEMPTY|EEXIST/.test(codeOf(error) ?? "") || attempt === ATTEMPTS) throw error;
      // Another process has filled the gap between our two renames.
      removeTree(old);
    }
  }
}

function setEntriesAside(job: string, destination: string): void {
  const { fs } = disk();
  fs.mkdirSync(`${job}/leaving`);
  moveEntries(destination, `${job}/leaving`, "first", (name) => staysPut(name, job));
  rename(`${job}/new`, `${job}/entering`);
}

/** package.json leaves first and arrives last, so a mix never passes for a package. */
function moveEntries(
  from: string,
  to: string,
  packageJson: "first" | "last",
  stays?: (name: string) => boolean,
): void {
  const names = disk().fs.readdirSync(from).filter((name) => !isWorkFolder(name) && !stays?.(name));
  names.sort((a, b) => Number(a === "package.json") - Number(b === "package.json"));
  for (const name of packageJson === "last" ? names : names.reverse()) {
    move(`${from}/${name}`, `${to}/${name}`);
  }
}

/** Moves the nested packages that `to` does not have itself. */
function keepPackages(from: string, to: string, name = "node_modules"): void {
  const source = `${from}/${name}`;
  const target = `${to}/${name}`;
  if (!inspect(from)?.isDirectory() || !inspect(to)?.isDirectory() || !inspect(source)) return;
  if (!inspect(target)) return move(source, target);
  if (!/^(node_modules$|\.bin$|@)/.test(name) || !inspect(source)?.isDirectory()) return;
  for (const child of disk().fs.readdirSync(source)) keepPackages(source, target, child);
}

/** Renames, or copies where that cannot be done. Either way, `to` appears whole. */
function move(from: string, to: string): void {
  const { fs, path: { dirname } } = disk();
  // It can only be what an interrupted copy had not yet removed.
  removeTree(to);
  if (succeeds(/EXDEV/, () => rename(from, to))) return;
  const [copy, original] = [to, from].map((path) => `${dirname(path)}/.moving.lading`);
  [copy, original].forEach(removeTree);
  fs.cpSync(from, copy, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
  rename(copy, to);
  removeTree(succeeds(/EXDEV/, () => rename(from, original)) ? original : from);
}
