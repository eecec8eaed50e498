const CONTEXT = 3;
/** Beyond this many pairs of lines, all between the first and the last change counts as replaced. */
const MOST_PAIRS = 25_000_000;

export interface Line {
  sign: " " | "-" | "+";
  text: string;
  /** Its number in the earlier file, and in the later one. */
  before?: number;
  after?: number;
}

/** The changed lines with a few around them, in runs. */
export function hunksOf(earlier: string[], later: string[]): Line[][] {
  const lines = alignLines(earlier, later);
  const hunks: Line[][] = [];
  let last = -Infinity;
  for (const [index, line] of lines.entries()) {
    const nearby = lines.slice(Math.max(index - CONTEXT, 0), index + CONTEXT + 1);
    if (nearby.every(({ sign }) => sign === " ")) continue;
    if (index > last + 1) hunks.push([]);
    hunks.at(-1)!.push(line);
    last = index;
  }
  return hunks;
}

function alignLines(earlier: string[], later: string[]): Line[] {
  const removalIsBetter = compareEnds(earlier, later);
  const lines: Line[] = [];
  let [old, next] = [0, 0];
  while (old < earlier.length || next < later.length) {
    if (earlier[old] === later[next]) {
      lines.push({ sign: " ", text: earlier[old], before: ++old, after: ++next });
    } else if (next === later.length || old < earlier.length && removalIsBetter(old, next)) {
      lines.push({ sign: "-", text: earlier[old], before: ++old });
    } else lines.push({ sign: "+", text: later[next], after: ++next });
  }
  return lines;
}

/** Tells, where two lines differ, which to pass so that the most lines stay in common. */
function compareEnds(earlier: string[], later: string[]): (old: number, next: number) => boolean {
  const shorter = Math.min(earlier.length, later.length);
  let [head, tail] = [0, 0];
  while (head < shorter && earlier[head] === later[head]) head++;
  while (head + tail < shorter && earlier.at(-1 - tail) === later.at(-1 - tail)) tail++;
  const [rows, columns] = [earlier.length - head - tail, later.length - head - tail];
  if (rows * columns > MOST_PAIRS) return (old) => old < head + rows;

  // The length of the longest common subsequence from each pair of lines on.
  const common = Array.from({ length: rows + 1 }, () => new Uint16Array(columns + 1));
  for (let row = rows - 1; row >= 0; row--) {
    for (let column = columns - 1; column >= 0; column--) {
      common[row][column] = earlier[head + row] === later[head + column]
        ? common[row + 1][column + 1] + 1
        : Math.max(common[row + 1][column], common[row][column + 1]);
    }
  }
  return (old, next) => {
    const [row, column] = [old - head, next - head];
    if (row >= rows || column >= columns) return rows - row > columns - column;
    return common[row + 1][column] >= common[row][column + 1];
  };
}
