// Pairs the lines that two files have in common. Lines are numbers here, and equal where those are.

/** A line's index in the old file, and in the new one. */
export type Match = [before: number, after: number];

/** The comparisons that one patch may still make. Its files share them. */
export interface Budget {
  steps: number;
}

/** The search keeps the square of this many numbers. */
const MOST_EDITS = 1000;

export function createBudget(): Budget {
  return { steps: 100_000_000 };
}

/** As many pairs as there are, or else as can be found cheaply. They ascend in both files. */
export function matchLines(before: Int32Array, after: Int32Array, budget: Budget): Match[] {
  const best = longestCommon(before, after, budget);
  if (best) return best;
  // Lines that each file has once cut the search into small ones, as in patience diff.
  const matches: Match[] = [];
  let [oldLine, newLine] = [0, 0];
  const ends: Match = [before.length, after.length];
  for (const anchor of [...longestAscending(uniqueMatches(before, after)), ends]) {
    const between = longestCommon(
      before.subarray(oldLine, anchor[0]),
      after.subarray(newLine, anchor[1]),
      budget,
    );
    for (const [x, y] of between ?? []) matches.push([oldLine + x, newLine + y]);
    if (anchor !== ends) matches.push(anchor);
    [oldLine, newLine] = [anchor[0] + 1, anchor[1] + 1];
  }
  return matches;
}

/**
 * Myers, "An O(ND) Difference Algorithm and Its Variations" (1986). `rounds[edits][added]` is how
 * many old lines a path has passed that made so many edits, `added` of them additions.
 * Gives `undefined` where that costs too much.
 */
function longestCommon(before: Int32Array, after: Int32Array, budget: Budget): Match[] | undefined {
  if (before.length === 0 || after.length === 0) return [];
  const rounds: Int32Array[] = [];
  for (let edits = 0; edits <= MOST_EDITS && budget.steps > 0; edits++) {
    const round = new Int32Array(edits + 1);
    rounds.push(round);
    for (let added = 0; added <= edits; added++) {
      const start = startOf(rounds, edits, added);
      const shift = 2 * added - edits;
      let x = start;
      while (x < before.length && before[x] === after[x + shift]) x++;
      round[added] = x;
      budget.steps -= 1 + x - start;
      if (x >= before.length && x + shift >= after.length) return traceBack(rounds, added);
    }
  }
}

/** Where a path stands after its last edit: an addition or a removal, whichever leads further. */
function startOf(rounds: Int32Array[], edits: number, added: number): number {
  if (edits === 0) return 0;
  const last = rounds[edits - 1];
  return Math.max(added > 0 ? last[added - 1] : 0, added < edits ? last[added] + 1 : 0);
}

function traceBack(rounds: Int32Array[], added: number): Match[] {
  const matches: Match[] = [];
  for (let edits = rounds.length - 1; edits >= 0; edits--) {
    const start = startOf(rounds, edits, added);
    for (let x = rounds[edits][added] - 1; x >= start; x--) {
      matches.push([x, x + 2 * added - edits]);
    }
    if (added > 0 && rounds[edits - 1][added - 1] === start) added--;
  }
  return matches.reverse();
}

function uniqueMatches(before: Int32Array, after: Int32Array): Match[] {
  const [oldPlaces, newPlaces] = [before, after].map((lines) => {
    const places = new Map<number, number>();
    lines.forEach((line, index) => places.set(line, places.has(line) ? -1 : index));
    return places;
  });
  const matches: Match[] = [];
  for (const [line, x] of oldPlaces) {
    const y = newPlaces.get(line) ?? -1;
    if (x >= 0 && y >= 0) matches.push([x, y]);
  }
  return matches;
}

/** Of matches that ascend in the old file, the most that ascend in the new one too. */
function longestAscending(matches: Match[]): Match[] {
  /** For each length, the match at which the lowest chain of that length ends. */
  const tails: number[] = [];
  const previous = new Int32Array(matches.length);
  matches.forEach(([, y], index) => {
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (matches[tails[middle]][1] < y) low = middle + 1;
      else high = middle;
    }
    previous[index] = low > 0 ? tails[low - 1] : -1;
    tails[low] = index;
  });
  const chain: Match[] = [];
  for (let index = tails.at(-1) ?? -1; index >= 0; index = previous[index]) {
    chain.push(matches[index]);
  }
  return chain.reverse();
}
