// Keeps packages unpacked, for folders on the same disk to link to or to clone. An entry is built
// aside and renamed into place, so many processes may use the cache with no lock.
import type { Hash } from "node:crypto";
import { LadingError } from "../../base/errors.ts";
import { overlay } from "../../base/overlay.ts";
import type { FilePiece } from "../../storage/backend.ts";
import { openCacheJob, readFile } from "./file.ts";
import { type CachedPiece, FolderWriter } from "./folder-writer.ts";
import { disk, inspect, makeFolders, removeTree, succeeds, userId } from "./fs.ts";
import { rename } from "./rename.ts";
import { runTask, writeBatch } from "./tasks.ts";
import {
  createSha256,
  readIndex,
  renewIndex,
  sha256Of,
  type UnpackedFile,
  type UnpackedIndex,
  writeIndex,
} from "./unpacked-entry.ts";

/** A file system's clock may tick only this often. */
const CLOCK_TICK = 12;
/** A renewal would vouch for an edit made since the check, so it comes this soon or never. */
const LATEST_RENEWAL = 1000;
/** How a rename says that something has the new name already. */
const TAKEN = /EEXIST|ENOTEMPTY|ENOTDIR/;

/** A package that lies unpacked in the cache, and has just been checked. */
export interface UnpackedPackage extends UnpackedIndex {
  /** What makes a disk's sink link or clone the file of this number. `isOwn` forbids a link. */
  pieceOf(number: number, isOwn: boolean): FilePiece;
  /** The file of this number, if it still has its hash. */
  read(number: number): Uint8Array;
  /** To be called once the links are made, as they too set a file's ctime. */
  markLinked(): void;
}

/** Unpacks a package into `write`, and says what else the index is to hold. */
type Unpack = (
  write: (pieces: FilePiece[], folderMode: number) => Promise<void>,
) => Promise<Pick<UnpackedIndex, "label" | "tarballSize" | "warnings">>;

export class UnpackedCache {
  readonly #cache: string;
  readonly #isShared: boolean;
  readonly #umask: number;
  /** An index must be renewed in a later tick than its files were linked in. */
  readonly #linked: { entry: string; at: number; checkedAt: number }[] = [];

  /** @param isShared gives hard links in place of clones. */
  constructor(cache: string, isShared: boolean, umask: number) {
    this.#cache = cache;
    this.#isShared = isShared;
    this.#umask = umask;
  }

  /** @param key all that decides which files a package unpacks to, and with which modes. */
  entryFor(partition: string, key: unknown[]): string {
    const name = sha256Of(JSON.stringify([key, this.#umask, userId()])).slice(0, 40);
    return `${this.#cache}/unpacked/${partition}/${name}`;
  }

  /** Gives `undefined` where the entry is absent, damaged or edited. */
  async find(entry: string): Promise<UnpackedPackage | undefined> {
    const index = readIndex(entry);
    const isIntact = index && await runTask("isIntact", [entry], index.files.length);
    return isIntact ? this.#open(entry, index) : undefined;
  }

  /** Makes an entry, in the place of any that is there. */
  async add(entry: string, unpack: Unpack): Promise<UnpackedPackage> {
    const { fs, path: { dirname } } = disk();
    const job = openCacheJob(this.#cache, fs.mkdirSync);
    try {
      const built = `${job.path}/new`;
      const index = await this.#build(built, unpack);
      const partition = dirname(entry);
      for (const folder of [dirname(partition), partition]) {
        if (inspect(folder)?.isFile()) removeTree(folder);
      }
      makeFolders(partition);
      const arrive = (): boolean => succeeds(TAKEN, () => rename(built, entry));
      if (arrive()) return this.#open(entry, index);
      // Another process may have been faster, and be using its entry now.
      const theirs = await this.find(entry);
      if (theirs) return theirs;
      succeeds(/ENOENT/, () => rename(entry, `${job.path}/old`));
      if (arrive()) return this.#open(entry, index);
      return await this.find(entry) ?? changedMeanwhile(entry);
    } finally {
      if (job.isFindable) removeTree(job.path);
      else job.close();
    }
  }

  /** Renews the indexes whose turn has come. The files of the others are hashed next time. */
  renewIndexes(): void {
    while (this.#linked.length > 0 && performance.now() - this.#linked[0].at > CLOCK_TICK) {
      const { entry, checkedAt } = this.#linked.shift()!;
      if (performance.now() - checkedAt < LATEST_RENEWAL) renewIndex(entry);
    }
  }

  async #build(folder: string, unpack: Unpack): Promise<UnpackedIndex> {
    const writer = new FolderWriter(folder, undefined);
    const files: UnpackedFile[] = [];
    let hash: Hash;
    let folderMode = 0o777;

    function numbered(piece: FilePiece): FilePiece {
      const { path, size, mode, offset, data } = piece;
      if (offset === 0) {
        files.push({ path, size, mode, sha256: "" });
        hash = createSha256();
      }
      hash.update(data);
      if (offset + data.length === size) files[files.length - 1].sha256 = hash.digest("hex");
      return { ...piece, path: `${files.length - 1}` };
    }

    const described = await unpack(async (pieces, mode) => {
      folderMode = mode;
      await writeBatch(writer, pieces.map(numbered), 0o777);
    });
    // Some file systems keep only even seconds.
    const time = 2 * Math.floor(Date.now() / 2000) - 2;
    await runTask("dateFiles", [folder, files.length, time], files.length);
    const index = { ...described, folderMode, umask: this.#umask, time, files };
    writeIndex(folder, index);
    return index;
  }

  #open(entry: string, index: UnpackedIndex): UnpackedPackage {
    const data = new Uint8Array();
    const checkedAt = performance.now();
    return overlay(index, {
      pieceOf: (number: number, isOwn: boolean): CachedPiece => {
        const isShared = this.#isShared && !isOwn;
        const { path, mode, size } = index.files[number];
        return { path, mode, size, offset: 0, data, cachedAt: `${entry}/${number}`, isShared };
      },
      read(number: number) {
        const bytes = readFile(`${entry}/${number}`);
        const isIntact = bytes && sha256Of(bytes) === index.files[number].sha256;
        return isIntact ? bytes : changedMeanwhile(entry);
      },
      markLinked: () => {
        this.#linked.push({ entry, at: performance.now(), checkedAt });
        this.renewIndexes();
      },
    });
  }
}

function changedMeanwhile(entry: string): never {
  throw new LadingError("ESTORAGE", `${entry} changed while it was being read`, { path: entry });
}
