// Changed files as a unified diff in git's dialect, byte for byte.
import { toUtf8 } from "../base/bytes.ts";
import { printable } from "../base/printable.ts";
import type { ChangedFile } from "./diff.ts";
import {
  countLines,
  type Edit,
  findEdits,
  lineEnd,
  lineStart,
  NEWLINE,
  type Range,
} from "./edits.ts";
import type { Budget } from "./match-lines.ts";

const CONTEXT_LINES = 3;
const SLICE_BYTES = 16_384;
const EMPTY = /* @__PURE__ */ new Uint8Array();

export function isBinary({ before = EMPTY, after = EMPTY }: ChangedFile): boolean {
  return before.includes(0) || after.includes(0);
}

/** How many lines of a text file a patch adds and removes. */
export function countChanges(
  { before = EMPTY, after = EMPTY }: ChangedFile,
  budget: Budget,
): { insertions: number; deletions: number } {
  const counts = { insertions: 0, deletions: 0 };
  for (const edit of findEdits(before, after, budget)) {
    counts.insertions += countLines(after, edit.after);
    counts.deletions += countLines(before, edit.before);
  }
  return counts;
}

/** The patch of one text file, in pieces. */
export function* formatPatch(file: ChangedFile, budget: Budget): Generator<Uint8Array> {
  const { path, change, before = EMPTY, after = EMPTY } = file;
  const [oldName, newName] = [quotePath(`a/${path}`), quotePath(`b/${path}`)];
  const header = [`diff --git ${oldName} ${newName}`];
  if (change !== "modified") {
    header.push(`${change === "added" ? "new" : "deleted"} file mode 100644`);
  }
  const edits = findEdits(before, after, budget);
  if (edits.length > 0) {
    header.push(`--- ${change === "added" ? "/dev/null" : oldName}`);
    header.push(`+++ ${change === "removed" ? "/dev/null" : newName}`);
  }
  yield toUtf8(`${header.join("\n")}\n`);

  const [oldSpan, newSpan] = [createSpanWriter(before), createSpanWriter(after)];
  for (const hunk of groupEdits(before, edits)) {
    const [first, last] = [hunk[0], hunk.at(-1)!];
    const lead = first.before.start - contextStart(before, first.before.start);
    const trail = contextEnd(before, last.before.end) - last.before.end;
    const [oldRange, newRange] = (["before", "after"] as const)
      .map((side) => ({ start: first[side].start - lead, end: last[side].end + trail }));
    yield toUtf8(`@@ -${oldSpan(oldRange)} +${newSpan(newRange)} @@\n`);
    let shown = oldRange.start;
    for (const edit of hunk) {
      yield* markLines(" ", before.subarray(shown, edit.before.start));
      yield* markLines("-", before.subarray(edit.before.start, edit.before.end));
      yield* markLines("+", after.subarray(edit.after.start, edit.after.end));
      shown = edit.before.end;
    }
    yield* markLines(" ", before.subarray(shown, oldRange.end));
  }
}

/** A name as git reads it: where it is odd, in quotes and with C's escapes. */
function quotePath(path: string): string {
  if (!/[\s"\\]/.test(path) && printable(path) === path) return path;
  const escaped = [...path].map((char) => {
    if (char === '"' || char === "\\") return `\\${char}`;
    if (printable(char) === char) return char;
    return [...toUtf8(char)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  });
  return `"${escaped.join("")}"`;
}

function contextStart(file: Uint8Array, offset: number): number {
  for (let line = 0; line < CONTEXT_LINES; line++) offset = lineStart(file, offset - 1);
  return offset;
}

function contextEnd(file: Uint8Array, offset: number): number {
  for (let line = 0; line < CONTEXT_LINES; line++) offset = lineEnd(file, offset);
  return offset;
}

/** Edits whose context would touch share a hunk. */
function groupEdits(before: Uint8Array, edits: Edit[]): Edit[][] {
  const hunks: Edit[][] = [];
  edits.forEach((edit, index) => {
    const gap = { start: edits[index - 1]?.before.end, end: edit.before.start };
    if (index > 0 && countLines(before, gap) <= 2 * CONTEXT_LINES) hunks.at(-1)!.push(edit);
    else hunks.push([edit]);
  });
  return hunks;
}

/** Writes ranges as a hunk's header has them: `first line,count`. They must come in order. */
function createSpanWriter(file: Uint8Array): (range: Range) => string {
  let [offset, linesBefore] = [0, 0];
  return (range) => {
    linesBefore += countLines(file, { start: offset, end: range.start });
    offset = range.start;
    const count = countLines(file, range);
    return count === 1 ? `${linesBefore + 1}` : `${count ? linesBefore + 1 : linesBefore},${count}`;
  };
}

function* markLines(sign: string, lines: Uint8Array): Generator<Uint8Array> {
  const mark = sign.charCodeAt(0);
  let previous = NEWLINE;
  for (let start = 0; start < lines.length; start += SLICE_BYTES) {
    const slice = lines.subarray(start, start + SLICE_BYTES);
    const marked = new Uint8Array(2 * slice.length);
    let length = 0;
    for (let at = 0; at < slice.length; at++) {
      if (previous === NEWLINE) marked[length++] = mark;
      previous = slice[at];
      marked[length++] = previous;
    }
    yield marked.subarray(0, length);
  }
  if (previous !== NEWLINE) yield toUtf8("\n\\ No newline at end of file\n");
}
