// Each step of a change is written down before it is taken, so that a failure, or the run after a
// kill, can take the steps back. The file has the line "lading-journal-1", then a JSON step a line.
import { fromUtf8, toUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { tryJsonObject } from "../../base/json.ts";
import { cleanFilePath, parentOf } from "../../storage/paths.ts";
import {
  ABSENT,
  disk,
  inspect,
  placeBelow,
  removeTree,
  succeeds,
  unless,
  writeParts,
} from "./fs.ts";
import { rename } from "./rename.ts";

const HEADER = "lading-journal-1\n";

/**
 * `path` starts at the folder that is changed, and `held` is a name in the job's folder.
 * `"out"` moves the first to the second, `"in"` the second to the first. `"copied"` is an `"out"`
 * that had to copy and then remove.
 */
type Step =
  | { action: "out" | "copied" | "in"; path: string; held: string }
  | { action: "mkdir"; path: string };

export function journalOf(job: string): string {
  return `${job}/journal`;
}

/** Changes one folder by steps that can be undone until `keep` is called. */
export class Journal {
  readonly #folder: string;
  readonly #job: string;
  readonly #file: number;
  #length = 0;
  #moved = 0;

  constructor(folder: string, job: string) {
    this.#folder = folder;
    this.#job = job;
    this.#file = disk().fs.openSync(journalOf(job), "wx");
  }

  /** Moves what is at a path into the job's folder, and gives its name there. */
  moveOut(path: string): string {
    const { fs } = disk();
    const held = `old-${this.#moved++}`;
    const from = placeBelow(this.#folder, path);
    const to = `${this.#job}/${held}`;
    this.#write({ action: "out", path, held });
    if (succeeds(/EXDEV/, () => rename(from, to))) return held;
    // A folder in a container image's layer cannot be renamed.
    const options = { recursive: true, verbatimSymlinks: true, preserveTimestamps: true };
    fs.cpSync(from, `${to}-part`, options);
    this.#write({ action: "copied", path, held });
    rename(`${to}-part`, to);
    removeTree(from);
    return held;
  }

  moveIn(held: string, path: string): void {
    this.#write({ action: "in", path, held });
    rename(`${this.#job}/${held}`, placeBelow(this.#folder, path));
  }

  makeFolder(path: string, mode: number): void {
    this.#write({ action: "mkdir", path });
    disk().fs.mkdirSync(placeBelow(this.#folder, path), mode);
  }

  /** Ends the writing. The steps can still be undone. */
  close(): void {
    disk().fs.closeSync(this.#file);
  }

  #write(step: Step): void {
    const line = toUtf8(`${this.#length === 0 ? HEADER : ""}${JSON.stringify(step)}\n`);
    writeParts(this.#file, [line], this.#length);
    this.#length += line.length;
  }
}

/** Makes a job's steps final. */
export function dropJournal(job: string): void {
  unless(ABSENT, () => disk().fs.unlinkSync(journalOf(job)));
}

/**
 * Takes back a job's steps, the last first. It may itself be killed, and called again.
 * @param name the one entry of `folder` that the steps may concern.
 */
export function undoJournal(folder: string, name: string, job: string): void {
  const { fs } = disk();
  const file = journalOf(job);
  if (!inspect(job)?.isDirectory() || !inspect(file)?.isFile()) return;
  const bytes = fs.readFileSync(file);
  // A line that was cut short announced a step that was never taken.
  const lines = fromUtf8(bytes).split(/(?<=\n)/).filter((line) => line.endsWith("\n"));
  if (lines.length > 0 && lines[0] !== HEADER) throw unreadable(file);
  let length = toUtf8(lines.join("")).length;
  for (const line of lines.slice(1).reverse()) {
    undoStep(parseStep(line, name, file), folder, job);
    length -= toUtf8(line).length;
    fs.truncateSync(file, length);
  }
  dropJournal(job);
}

function unreadable(file: string): LadingError {
  const message = `${file} is not a journal that this release can undo. Delete its folder`;
  return new LadingError("ESTORAGE", message, { path: file });
}

/** A project may come from anybody, with a journal in it, so no step may lead elsewhere. */
function parseStep(line: string, name: string, file: string): Step {
  const { action, path, held } = tryJsonObject(line) ?? {};
  const isInside = typeof path === "string" && cleanFilePath(path).split("/")[0] === name;
  if (isInside && action === "mkdir") return { action, path };
  const isMove = action === "out" || action === "copied" || action === "in";
  if (isInside && isMove && typeof held === "string" && /^[\w-]+$/.test(held)) {
    return { action, path, held };
  }
  throw unreadable(file);
}

function undoStep(step: Step, folder: string, job: string): void {
  const { fs } = disk();
  for (let above = parentOf(step.path); above; above = parentOf(above)) {
    // Somebody has removed the folder since, or put a link in its place.
    if (!inspect(placeBelow(folder, above))?.isDirectory()) return;
  }
  const place = placeBelow(folder, step.path);
  if (step.action === "mkdir") {
    unless(/^E/, () => fs.rmdirSync(place));
    return;
  }
  const held = `${job}/${step.held}`;
  if (step.action === "copied" && inspect(held)) removeTree(place);
  const [from, to] = step.action === "in" ? [place, held] : [held, place];
  if (inspect(from) && !inspect(to)) rename(from, to);
}
