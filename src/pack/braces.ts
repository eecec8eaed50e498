import { type Budget, spend } from "./budget.ts";

// An expansion is kept and compiled, which costs far more than one step of a match.
const EXPANSION_STEPS = 300;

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
      if (!marks || text[marks[0] - 1] === "$") continue;
      const parts = marks.map((mark, index) => text.slice(mark + 1, marks[index + 1] ?? at));
      const range = /^(?:(-?\d+)\.\.(-?\d+)|([a-z])\.\.([a-z]))(?:\.\.-?(\d+))?$/i.exec(parts[0]);
      const choices = parts.length > 1 ? parts : range && sequence(range);
      if (choices) return { start: marks[0], end: at + 1, choices };
    }
  }
}

function* sequence([, low, high, first, last, step]: string[]): Generator<string> {
  const [from, to] = first ? [first.charCodeAt(0), last.charCodeAt(0)] : [+low, +high];
  const padded = !first && [low, high].some((end) => /^-?0\d/.test(end));
  const width = padded ? Math.max(low.length, high.length) : 0;
  for (let distance = 0; distance <= Math.abs(to - from); distance += +step || 1) {
    const value = from < to ? from + distance : from - distance;
    if (first) yield String.fromCharCode(value);
    else if (value < 0) yield `-${String(-value).padStart(width - 1, "0")}`;
    else yield String(value).padStart(width, "0");
  }
}
