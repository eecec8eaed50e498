// npm sorts by `localeCompare`, whose first call takes as long as reading a large lockfile. Names
// are nearly always ASCII, and the order of that is written out here.
const ASCII_ORDER = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";
const RANKS = /* @__PURE__ */ Array.from(
  { length: 128 },
  (_, code) => ASCII_ORDER.indexOf(String.fromCharCode(code).toLowerCase()),
);
const OTHER_CHARACTER = /[^ -~]/;

/** npm's alphabetical order. */
export function compareNames(a: string, b: string): number {
  if (OTHER_CHARACTER.test(a) || OTHER_CHARACTER.test(b)) return a.localeCompare(b, "en");
  // Case decides only between names that are otherwise equal, and lower case comes first.
  let byCase = 0;
  for (let index = 0; index < a.length && index < b.length; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (RANKS[left] !== RANKS[right]) return RANKS[left] - RANKS[right];
    byCase ||= right - left;
  }
  return a.length - b.length || byCase;
}
