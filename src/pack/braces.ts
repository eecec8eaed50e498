import { type Budget, spend } from "./budget.ts";

// An expansion is kept and compiled, which costs far more than one step of a match.
const EXPANSION_STEPS = 300;
const SEQUENCE = /^(?:(-?\d+)\.\.(-?\d+)|([a-z])\.\.([a-z]))(?:\.\.-?(\d+))?$/i;

/** Expands `{a,b}`, `{1..9}` and `{a..z}` as a shell does, in no particular order. */
export function expandBraces(pattern: string, budget: Budget): string[] {
  const expanded: string[] = [];
  // Iterating a set also visits what is added to it meanwhile.
  const pending = new Set([pattern]);
  for (const text of pending) {
    const group = innermostGroup(text);
    if (!group) {
      expanded.push(text);
      continue;
    }
    for (const choice of group.choices) {
      spend(budget, text.length * EXPANSION_STEPS, pattern);
      pending.add(text.slice(0, group.start) + choice + text.slice(group.end));
    }
  }
  return expanded;
}

interface Group {
  start: number;
  end: number;
  choices: Iterable<string>;
}

function innermostGroup(text: string): Group | undefined {
  // For each open brace: its offset, then those of its commas.
  const open: number[][] = [];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === "{") open.push([at]);
    else if (text[at] === ",") open.at(-1)?.push(at);
    else if (text[at] === "}") {
      const marks = open.pop();
      // As in a shell, `${a,b}` is no group.
      if (!marks || text[marks[0] - 1] === "$") continue;
      const parts = marks.map((mark, index) => text.slice(mark + 1, marks[index + 1] ?? at));
      const choices = parts.length > 1 ? parts : parseSequence(parts[0]);
      if (choices) return { start: marks[0], end: at + 1, choices };
    }
  }
}

/** The choices of `1..9`, `01..10..2` or `a..z`. They are made on demand, as there may be many. */
function parseSequence(text: string): Iterable<string> | undefined {
  const match = SEQUENCE.exec(text);
  if (!match) return undefined;
  const [, firstNumber, lastNumber, firstLetter, lastLetter, stepDigits] = match;
  const step = Number(stepDigits) || 1;
  if (firstLetter) {
    return count(firstLetter.charCodeAt(0), lastLetter.charCodeAt(0), step, String.fromCharCode);
  }
  const isPadded = /^-?0\d/.test(firstNumber) || /^-?0\d/.test(lastNumber);
  const width = isPadded ? Math.max(firstNumber.length, lastNumber.length) : 0;
  return count(Number(firstNumber), Number(lastNumber), step, (value) => padNumber(value, width));
}

function* count(
  from: number,
  to: number,
  step: number,
  format: (value: number) => string,
): Generator<string> {
  for (let distance = 0; distance <= Math.abs(to - from); distance += step) {
    yield format(from < to ? from + distance : from - distance);
  }
}

function padNumber(value: number, width: number): string {
  if (value < 0) return `-${String(-value).padStart(width - 1, "0")}`;
  return String(value).padStart(width, "0");
}
