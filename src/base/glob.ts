const LONGEST_GLOB = 1024;
const TOKEN = /\*{2,}\/?|\{[^{}]*\}|\[[^\]]+\]|./gs;

/**
 * Matches a path or a package's name. Knows `*`, `**`, `?`, `[a-z]` and `{a,b}`.
 * It keeps the set of places that the tokens so far can reach, so no pattern can make it slow.
 */
export function matchesGlob(glob: string, text: string): boolean {
  return glob.length <= LONGEST_GLOB && advance(glob, text, [0]).includes(text.length);
}

function advance(glob: string, text: string, starts: number[]): number[] {
  let places = starts;
  for (const token of glob.match(TOKEN) ?? []) {
    const next = token.length > 1 && token[0] === "{"
      ? token.slice(1, -1).split(",").flatMap((choice) => advance(choice, text, places))
      : places.flatMap((place) => endsOf(token, text, place));
    places = [...new Set(next)];
  }
  return places;
}

/** Where one token can end, if it begins at `start`. */
function endsOf(token: string, text: string, start: number): number[] {
  if (token[0] !== "*") return start < text.length && admits(token, text[start]) ? [start + 1] : [];
  const ends = [start];
  for (let at = start; at < text.length && (token !== "*" || text[at] !== "/"); at++) {
    if (!token.endsWith("/") || text[at] === "/") ends.push(at + 1);
  }
  return ends;
}

function admits(token: string, char: string): boolean {
  if (token === "?") return char !== "/";
  if (token.length === 1) return token === char;
  const isNegated = /^\[[!^]/.test(token);
  const members = [...token.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return members.some(([, from, to = from]) => from <= char && char <= to) !== isNegated;
}
