/** `. Did you mean "install"?`, to end a message with, or nothing where no word is near. */
export function suggestion(typed: string, words: Iterable<string>, prefix = ""): string {
  const wanted = typed.toLowerCase();
  const scored = [...words].map((word): [string, number] => [word, scoreOf(wanted, word)]);
  const [nearest] = scored.filter(([, score]) => score < Infinity).sort((a, b) => a[1] - b[1]);
  return nearest ? `. Did you mean "${prefix}${nearest[0]}"?` : "";
}

/** Lower is nearer. A slip of the finger comes before a word that was cut short or drawn out. */
function scoreOf(typed: string, word: string): number {
  const allowed = Math.min(Math.floor(Math.max(typed.length, word.length) / 3), 3);
  const gap = Math.abs(typed.length - word.length);
  const distance = gap > allowed ? Infinity : editDistance(typed, word);
  if (distance <= allowed) return distance;
  const [shorter, longer] = typed.length < word.length ? [typed, word] : [word, typed];
  const isPart = longer.startsWith(shorter) || longer.endsWith(`-${shorter}`);
  return isPart && shorter.length > 2 && gap < 10 ? 3 + gap : Infinity;
}

/** How many letters are added, dropped, changed or swapped with the next. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = isSwap ? rows[i - 2][j - 2] + 1 : Infinity;
      row.push(Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, change, swap));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
