import { codeOf } from "../../base/errors.ts";
import type { FilePiece } from "../../storage/backend.ts";
import { cleanFilePath, parentOf } from "../../storage/paths.ts";
import {
  changeOwner,
  disk,
  inspect,
  NO_HARD_LINKS,
  type Owner,
  placeBelow,
  succeeds,
  unless,
  writeParts,
} from "./fs.ts";

/** Fewer than any system's bound on the parts of one write. */
const MAX_PARTS = 512;

/** A whole file that lies unpacked in the cache, and so brings no data. */
export interface CachedPiece extends FilePiece {
  cachedAt: string;
  /** It is to be a hard link, and not a clone. */
  isShared: boolean;
}

/** Fills a new folder. Nobody else writes there, so no link can be in the way. */
export class FolderWriter {
  readonly root: string;
  readonly owner: Owner | undefined;
  readonly #folders = new Set<string>();

  constructor(root: string, owner: Owner | undefined) {
    this.root = root;
    this.owner = owner;
  }

  write(pieces: readonly FilePiece[], folderMode: number): void {
    let start = 0;
    while (start < pieces.length) {
      const first = pieces[start];
      // The pieces of one file go out in one call.
      let end = start + 1;
      while (pieces[end]?.offset > 0 && end - start < MAX_PARTS) end++;
      const place = this.#makeRoomFor(first, folderMode);
      if (isCached(first)) importFile(first, place);
      else this.#writeFile(place, first, pieces.slice(start, end).map(({ data }) => data));
      start = end;
    }
  }

  makeExecutable(path: string): void {
    const { fs } = disk();
    const place = placeBelow(this.root, cleanFilePath(path));
    const status = inspect(place);
    if (!status?.isFile()) return;
    if (status.nlink > 1) {
      // The mode of a shared file is also that of another project's.
      const bytes = fs.readFileSync(place);
      fs.unlinkSync(place);
      fs.writeFileSync(place, bytes, { flag: "wx" });
    }
    fs.chmodSync(place, status.mode | (status.mode & 0o444) >> 2);
  }

  makeFolder(folder: string, mode: number): void {
    if (this.#folders.has(folder)) return;
    if (folder) this.makeFolder(parentOf(folder), mode);
    const place = placeBelow(this.root, folder);
    // On a disk that ignores case, it may be there under another spelling.
    unless(/EEXIST/, () => disk().fs.mkdirSync(place, mode));
    changeOwner(place, this.owner);
    this.#folders.add(folder);
  }

  #makeRoomFor({ path, offset }: FilePiece, folderMode: number): string {
    const clean = cleanFilePath(path);
    if (offset === 0) this.makeFolder(parentOf(clean.replaceAll(disk().path.sep, "/")), folderMode);
    return placeBelow(this.root, clean);
  }

  #writeFile(place: string, { mode, offset }: FilePiece, parts: Uint8Array[]): void {
    const { fs } = disk();
    const file = offset > 0
      ? fs.openSync(place, "r+")
      : createAnew(place, () => fs.openSync(place, "wx", mode));
    try {
      if (offset === 0) changeOwner(place, this.owner);
      writeParts(file, parts, offset);
    } finally {
      fs.closeSync(file);
    }
  }
}

function isCached(piece: FilePiece & Partial<CachedPiece>): piece is CachedPiece {
  return Boolean(piece.cachedAt);
}

function importFile({ cachedAt, isShared }: CachedPiece, place: string): void {
  const { fs } = disk();
  const { COPYFILE_EXCL, COPYFILE_FICLONE } = fs.constants;
  createAnew(place, () => {
    if (isShared && succeeds(NO_HARD_LINKS, () => fs.linkSync(cachedAt, place))) return;
    fs.copyFileSync(cachedAt, place, COPYFILE_EXCL | COPYFILE_FICLONE);
  });
}

/** An archive may hold a path twice. The later entry wins, and is never written through a link. */
function createAnew<T>(place: string, create: () => T): T {
  try {
    return create();
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    disk().fs.unlinkSync(place);
    return create();
  }
}
