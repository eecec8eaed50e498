// Which lines differ between two files. It works on bytes, so any encoding and line end survives.
import { equalBytes } from "../base/bytes.ts";
import { type Budget, type Match, matchLines } from "./match-lines.ts";

export const NEWLINE = 10;
/** Past this many, the lines between the first and the last difference are replaced whole. */
const MOST_LINES = 1_000_000;

/** Whole lines of a file, by the offsets of their bytes. */
export interface Range {
  start: number;
  end: number;
}

/** Lines that give way to others. Either range may be empty. */
export interface Edit {
  before: Range;
  after: Range;
}

/** The edits that turn one file into the other, in order. Few, as far as the budget allows. */
export function findEdits(before: Uint8Array, after: Uint8Array, budget: Budget): Edit[] {
  const whole = withoutCommonEnds(before, after);
  const counts = [countLines(before, whole.before), countLines(after, whole.after)];
  if (counts[0] + counts[1] === 0) return [];
  if (counts.includes(0) || counts[0] + counts[1] > MOST_LINES) return [whole];

  const [oldStarts, newStarts] = [lineStarts(before, whole.before), lineStarts(after, whole.after)];
  const numberOf = createNumbering();
  const matches = matchLines(
    Int32Array.from(linesAt(before, oldStarts), numberOf),
    Int32Array.from(linesAt(after, newStarts), numberOf),
    budget,
  );
  const edits: Edit[] = [];
  let [oldLine, newLine] = [0, 0];
  for (const [oldMatch, newMatch] of [...matches, counts as Match]) {
    if (oldMatch > oldLine || newMatch > newLine) {
      edits.push({
        before: { start: oldStarts[oldLine], end: oldStarts[oldMatch] },
        after: { start: newStarts[newLine], end: newStarts[newMatch] },
      });
    }
    [oldLine, newLine] = [oldMatch + 1, newMatch + 1];
  }
  return edits;
}

export function countLines(file: Uint8Array, { start, end }: Range): number {
  let count = end > start ? 1 : 0;
  for (let at = start; at < end - 1; at++) if (file[at] === NEWLINE) count++;
  return count;
}

/** The start of the line that holds the byte at `offset`. */
export function lineStart(file: Uint8Array, offset: number): number {
  return offset > 0 ? file.lastIndexOf(NEWLINE, offset - 1) + 1 : 0;
}

/** The end of that line, after its newline. */
export function lineEnd(file: Uint8Array, offset: number): number {
  return file.indexOf(NEWLINE, offset) + 1 || file.length;
}

function withoutCommonEnds(before: Uint8Array, after: Uint8Array): Edit {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  while (start < shorter && before[start] === after[start]) start++;
  start = lineStart(before, start);
  let [oldEnd, newEnd] = [before.length, after.length];
  while (oldEnd > start && newEnd > start && before[oldEnd - 1] === after[newEnd - 1]) {
    oldEnd--;
    newEnd--;
  }
  const isAtLines = lineStart(before, oldEnd) === oldEnd && lineStart(after, newEnd) === newEnd;
  const rest = isAtLines ? 0 : lineEnd(before, oldEnd) - oldEnd;
  return { before: { start, end: oldEnd + rest }, after: { start, end: newEnd + rest } };
}

/** Where each line of a range starts, and then where the last one ends. */
function lineStarts(file: Uint8Array, { start, end }: Range): number[] {
  const starts: number[] = [];
  for (let at = start; at < end; at = lineEnd(file, at)) starts.push(at);
  starts.push(end);
  return starts;
}

function* linesAt(file: Uint8Array, starts: number[]): Generator<Uint8Array> {
  for (let line = 1; line < starts.length; line++) {
    yield file.subarray(starts[line - 1], starts[line]);
  }
}

/**
 * Gives equal lines one number. A line whose hash is taken by another gets a new number each time:
 * that makes the diff longer, but neither wrong nor slow.
 */
function createNumbering(): (line: Uint8Array) => number {
  const known = new Map<number, { line: Uint8Array; number: number }>();
  let next = 0;
  return (line) => {
    // FNV-1a
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < line.length; at++) hash = Math.imul(hash ^ line[at], 0x01000193);
    const first = known.get(hash);
    if (first && equalBytes(first.line, line)) return first.number;
    if (!first) known.set(hash, { line, number: next });
    return next++;
  };
}
