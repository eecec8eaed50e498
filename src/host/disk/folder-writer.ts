import type { FilePiece } from "../../storage/backend.ts";
import { cleanFilePath, parentOf } from "../../storage/paths.ts";
import { changeOwner, disk, inspect, type Owner, placeBelow, unless, writeParts } from "./fs.ts";

/** Fewer than any system's bound on the parts of one write. */
const MAX_PARTS = 512;

/** Fills a new folder. Nobody else writes there, so no link can be in the way. */
export class FolderWriter {
  readonly #root: string;
  readonly #owner: Owner | undefined;
  readonly #folders = new Set<string>();

  constructor(root: string, owner: Owner | undefined) {
    this.#root = root;
    this.#owner = owner;
  }

  write(pieces: readonly FilePiece[], folderMode: number): void {
    const { fs } = disk();
    for (let start = 0; start < pieces.length;) {
      // The pieces of one file go out in one call.
      let end = start + 1;
      while (pieces[end]?.offset > 0 && end - start < MAX_PARTS) end++;
      const file = this.#open(pieces[start], folderMode);
      try {
        writeParts(file, pieces.slice(start, end).map(({ data }) => data), pieces[start].offset);
      } finally {
        fs.closeSync(file);
      }
      start = end;
    }
  }

  makeExecutable(path: string): void {
    const place = placeBelow(this.#root, cleanFilePath(path));
    const status = inspect(place);
    if (status?.isFile()) disk().fs.chmodSync(place, status.mode | (status.mode & 0o444) >> 2);
  }

  makeFolder(folder: string, mode: number): void {
    if (this.#folders.has(folder)) return;
    if (folder) this.makeFolder(parentOf(folder), mode);
    const place = placeBelow(this.#root, folder);
    // On a disk that ignores case, it may be there under another spelling.
    unless(/EEXIST/, () => disk().fs.mkdirSync(place, mode));
    changeOwner(place, this.#owner);
    this.#folders.add(folder);
  }

  #open({ path, mode, offset }: FilePiece, folderMode: number): number {
    const { fs, path: { sep } } = disk();
    const clean = cleanFilePath(path);
    const place = placeBelow(this.#root, clean);
    if (offset > 0) return fs.openSync(place, "r+");
    this.makeFolder(parentOf(clean.replaceAll(sep, "/")), folderMode);
    let file = unless(/EEXIST/, () => fs.openSync(place, "wx", mode));
    if (file === undefined) {
      // An archive may hold a path twice. The later entry wins, with its own mode.
      fs.unlinkSync(place);
      file = fs.openSync(place, "wx", mode);
    }
    changeOwner(place, this.#owner);
    return file;
  }
}
