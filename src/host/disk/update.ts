// Changes some paths of a folder by renames, and touches nothing else in it.
import { LadingError } from "../../base/errors.ts";
import type { FileSink, FolderChange } from "../../storage/backend.ts";
import { cleanFilePath, foldersAbove, parentOf } from "../../storage/paths.ts";
import { FolderWriter } from "./folder-writer.ts";
import { changeOwner, disk, inspect, type Owner, ownerFor, placeBelow, unless } from "./fs.ts";
import { dropJournal, Journal, journalOf, undoJournal } from "./journal.ts";
import { makeLink } from "./links.ts";
import { mountInTheWay, readMounts } from "./mounts.ts";
import { finishSwap } from "./swap.ts";
import { writeBatch } from "./tasks.ts";
import { type Job, openJob, recoverJobs } from "./work-folder.ts";

/** No package's name begins so, so no `extract` has its jobs under this name. */
const JOB_NAME = "_update";
/** A journal is written to all the time. One that has been silent for this long has no owner. */
const LONGEST_SILENCE = 60_000;

export class DiskUpdate {
  readonly #folder: string;
  /** The journal's paths start here, since the folder itself may be a link that has to go. */
  readonly #parent: string;
  readonly #name: string;
  readonly #staged = new Map<string, { held: string; writer: FolderWriter; isEmpty: boolean }>();
  #job: Job | undefined;
  #owner: Owner | undefined;
  #folderMode = 0o777;
  #held = 0;
  #removed: string[] = [];

  constructor(folder: string) {
    const { basename, dirname } = disk().path;
    this.#folder = folder;
    this.#parent = dirname(folder);
    this.#name = basename(folder);
  }

  /** Undoes what killed updates left, and completes what a killed swap of the whole folder left. */
  recover(): void {
    const finish = (job: string): void => finishSwap(job, this.#folder);
    const undo = (job: string): void => this.#undo(job);
    recoverJobs(this.#parent, this.#name, finish);
    recoverJobs(this.#parent, `${JOB_NAME}-${this.#name}`, undo);
    if (!inspect(this.#folder)?.isDirectory()) return;
    recoverJobs(this.#folder, "", finish);
    recoverJobs(this.#folder, JOB_NAME, undo);
  }

  stage(path: string): FileSink {
    const held = this.#nextHeld();
    const writer = new FolderWriter(`${this.#openJob()}/${held}`, this.#owner);
    const staged = { held, writer, isEmpty: true };
    this.#staged.set(cleanFilePath(path), staged);
    return {
      write: (pieces, folderMode) => {
        this.#folderMode = folderMode;
        if (pieces.length > 0) staged.isEmpty = false;
        return writeBatch(writer, pieces, folderMode);
      },
      makeExecutable: (file) => Promise.resolve(writer.makeExecutable(file)),
    };
  }

  async apply(given: readonly FolderChange[]): Promise<void> {
    if (given.length === 0) return;
    const changes = given.map((change) => ({ ...change, path: cleanFilePath(change.path) }))
      .sort((a, b) => a.path.length - b.path.length);
    this.#refuseMounts(changes);
    const arrivals = new Map(changes.map((change) => [change, this.#prepare(change)]));
    const journal = await this.#takeTurn();
    try {
      // The deepest paths leave first and arrive last, so each finds its parent in place.
      for (const change of changes.toReversed()) {
        if (!this.#isReallyThere(change.path)) continue;
        const held = journal.moveOut(`${this.#name}/${change.path}`);
        if (change.action === "keep") arrivals.set(change, held);
      }
      for (const [{ path }, held] of arrivals) {
        if (held) this.#moveIn(journal, held, `${this.#name}/${path}`);
      }
    } finally {
      journal.close();
    }
    this.#removed = changes.filter(({ action }) => action === "remove").map(({ path }) => path);
  }

  commit(): void {
    const job = this.#job;
    if (!job) return;
    dropJournal(job.path);
    this.#job = undefined;
    // The update stands. What cannot be removed now, the next run removes.
    unless(/^E/, () => job.close());
    for (const path of this.#removed) {
      for (const folder of foldersAbove(path).reverse()) {
        if (!this.#isReallyThere(folder)) continue;
        unless(/^E/, () => disk().fs.rmdirSync(placeBelow(this.#folder, folder)));
      }
    }
  }

  /** Throws rather than drop the only copy of the old content. */
  discard(): void {
    if (!this.#job) return;
    this.#undo(this.#job.path);
    this.#job.close();
    this.#job = undefined;
  }

  #undo(job: string): void {
    undoJournal(this.#parent, this.#name, job);
  }

  #nextHeld(): string {
    return `new-${this.#held++}`;
  }

  /** Inside the folder, which may be a volume of its own. Beside it where it is a link. */
  #openJob(): string {
    if (this.#job) return this.#job.path;
    const status = inspect(this.#folder);
    if (status && !status.isDirectory() && !status.isSymbolicLink()) {
      const message = `${this.#folder} is a file; remove it first`;
      throw new LadingError("ENOTDIR", message, { path: this.#folder });
    }
    const [home, name] = status?.isSymbolicLink()
      ? [this.#parent, `${JOB_NAME}-${this.#name}`]
      : [this.#folder, JOB_NAME];
    this.#job = openJob(home, name, disk().fs.mkdirSync, (dead) => this.#undo(dead));
    this.#owner = ownerFor(home);
    return this.#job.path;
  }

  /** Whether something is at a path, and no link is on the way there. */
  #isReallyThere(path: string): boolean {
    const isFolder = (folder: string): boolean =>
      !!inspect(placeBelow(this.#folder, folder))?.isDirectory();
    return !!inspect(placeBelow(this.#folder, path)) && ["", ...foldersAbove(path)].every(isFolder);
  }

  #refuseMounts(changes: FolderChange[]): void {
    const mounts = readMounts();
    for (const { path } of changes) {
      const place = placeBelow(this.#folder, path);
      const onTheWay = [...foldersAbove(path), path].filter((step) => this.#isReallyThere(step))
        .map((step) => placeBelow(this.#folder, step));
      const inside = onTheWay.includes(place) ? mounts.below(place) : [];
      const mountPoint = onTheWay.find(mounts.isMountPoint) ?? inside[0];
      if (mountPoint) throw mountInTheWay(`change ${place}`, mountPoint);
    }
  }

  /** Puts what a change brings into the job's folder, and gives its name there. */
  #prepare(change: FolderChange): string | undefined {
    if (change.action === "remove" || change.action === "keep") return undefined;
    if (change.action === "replace") {
      const { held, writer, isEmpty } = this.#staged.get(change.path)!;
      if (isEmpty) writer.makeFolder("", this.#folderMode);
      return held;
    }
    const held = this.#nextHeld();
    const place = `${this.#openJob()}/${held}`;
    if (change.action === "link") {
      makeLink(place, change.target, placeBelow(this.#folder, change.path));
    } else disk().fs.writeFileSync(place, change.data, { flag: "wx", mode: 0o644 });
    changeOwner(place, this.#owner);
    return held;
  }

  /** A journal is also the lock: of two updates that each see the other's, both step back. */
  async #takeTurn(): Promise<Journal> {
    const { fs, path: { dirname, join } } = disk();
    const job = this.#openJob();
    while (true) {
      const journal = new Journal(this.#parent, job);
      const rival = fs.readdirSync(dirname(job)).map((name) => join(dirname(job), name))
        .find((other) => other !== job && inspect(journalOf(other)));
      if (!rival) return journal;
      journal.close();
      dropJournal(job);
      const lastWritten = inspect(journalOf(rival))?.mtimeMs ?? Date.now();
      if (Math.abs(Date.now() - lastWritten) > LONGEST_SILENCE) {
        // This update was planned on what that one left, so undoing it now would do harm.
        dropJournal(rival);
      }
      await new Promise((resolve) => setTimeout(resolve, 10 + Math.random() * 50));
    }
  }

  #moveIn(journal: Journal, held: string, path: string): void {
    for (const folder of foldersAbove(path)) {
      const place = placeBelow(this.#parent, folder);
      const status = inspect(place);
      if (status?.isDirectory()) continue;
      // A link is replaced, never written through.
      if (status) journal.moveOut(folder);
      journal.makeFolder(folder, this.#folderMode);
      changeOwner(place, this.#owner);
    }
    // The package above it may have brought something of this name along.
    if (parentOf(path) !== this.#name && inspect(placeBelow(this.#parent, path))) {
      journal.moveOut(path);
    }
    journal.moveIn(held, path);
  }
}
