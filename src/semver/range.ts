import { memoize } from "../base/memoize.ts";
import {
  compareReleases,
  compareVersions,
  makeVersion,
  MAX_VERSION_LENGTH,
  parseVersion,
  type Version,
} from "./version.ts";

/** One condition on a version. */
interface Bound {
  /** `<`, `<=`, `=`, `>=` or `>`. */
  operator: string;
  version: Version;
  /** Where prereleases are included, those of this lower bound are too: `1.x` has `1.0.0-a`. */
  wide?: boolean;
}

/** Alternatives, each a list of bounds that must all hold. */
export type Range = readonly (readonly Bound[])[];

/** A version that may stop early, as `1.2` and `1.x` do. */
interface Pattern {
  /** The numbers before the first wildcard. */
  numbers: number[];
  /** Set where all three are there. */
  exact?: Version;
  /** Whether a number follows a wildcard, as in `1.x.3`. */
  hasGap: boolean;
}

const BUILD = /\+[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*/g;
const DETACHED_OPERATOR = /(~>?|\^|[<>=](?= [v=]*[\dxX*])) /g;
const OPERATOR = /^(?:~>?|\^|[<>]?=?)/;
const PATTERN = /^[v=]*(\d+|[xX*])(?:\.(\d+|[xX*])(?:\.(\d+|[xX*])(.*))?)?$/;

/** Reads npm's range grammar. With `loose`, as for a dependency, invalid words are skipped. */
export function parseRange(text: unknown, loose = false): Range | undefined {
  if (typeof text !== "string") return undefined;
  return loose ? readLoosely(text) : readStrictly(text);
}

const readLoosely = /* @__PURE__ */ memoize((text) => readRange(text, true));
const readStrictly = /* @__PURE__ */ memoize((text) => readRange(text, false));

function readRange(text: string, loose: boolean): Range | undefined {
  const range: Bound[][] = [];
  for (const alternative of text.replace(/\s+/g, " ").split("||")) {
    const words = alternative.replace(BUILD, "").trim().replace(DETACHED_OPERATOR, "$1")
      .split(/ +/);
    const hasHyphen = words.length === 3 && words[1] === "-";
    const span = hasHyphen ? parseSpan(words[0], words[2], loose) : undefined;
    const terms = span ? [span] : words.map((word) => parseTerm(word, loose));
    if (!loose && terms.includes(undefined)) return undefined;
    const bounds = terms.flatMap((term) => term ?? []);
    if (bounds.some((bound) => !bound.version)) return undefined;
    // A `*` has no bounds. As in npm, it counts only as the first or last word: `a * b` is invalid.
    if (bounds.length > 0 || terms[0] || terms.at(-1)) range.push(bounds as Bound[]);
  }
  return range.length > 0 ? range : undefined;
}

/** The bounds that one word stands for. One lacks its version if a number was too large. */
type Term = Partial<Bound>[];

function isNumber(part: string | undefined): boolean {
  return !Number.isNaN(Number(part));
}

function parsePattern(text: string, loose: boolean): Pattern | undefined {
  if (text.length > MAX_VERSION_LENGTH) return undefined;
  const match = PATTERN.exec(text);
  if (!match) return undefined;
  const parts = match.slice(1, 4).filter(Boolean);
  const wildcard = parts.findIndex((part) => !isNumber(part));
  // Zeros stand in for wildcards and absent numbers, so that `parseVersion` can judge the rest.
  const filled = [0, 1, 2].map((index) => isNumber(parts[index]) ? parts[index] : "0");
  const version = parseVersion(filled.join(".") + (match[4] ?? ""), loose);
  if (!version) return undefined;
  const count = wildcard < 0 ? parts.length : wildcard;
  return {
    numbers: [version.major, version.minor, version.patch].slice(0, count),
    exact: count === 3 ? version : undefined,
    hasGap: parts.slice(count).some(isNumber),
  };
}

function atLeast({ numbers, exact }: Pick<Pattern, "numbers" | "exact">, wide = !exact): Term {
  if (numbers.length === 0) return [];
  return [{ operator: ">=", version: exact ?? makeVersion(numbers), wide }];
}

/** Below a release and all its prereleases. */
function below(numbers: readonly number[]): Term {
  return [{ operator: "<", version: makeVersion(numbers, ["0"]) }];
}

/** The first release that does not begin with these numbers. */
function following(numbers: readonly number[]): number[] {
  return numbers.map((number, index) => index === numbers.length - 1 ? number + 1 : number);
}

/** Up to the last version that begins with these numbers. */
function through(numbers: readonly number[]): Term {
  return numbers.length ? below(following(numbers)) : [];
}

/** `1.2 - 3`. */
function parseSpan(first: string, last: string, loose: boolean): Term | undefined {
  const from = parsePattern(first, loose);
  const to = parsePattern(last, loose);
  if (!from || !to) return undefined;
  const upper = to.exact ? [{ operator: "<=", version: to.exact }] : through(to.numbers);
  return [...atLeast(from, !from.exact?.prerelease.length), ...upper];
}

function parseTerm(word: string, loose: boolean): Term | undefined {
  if (word === "") return [];
  const [operator] = OPERATOR.exec(word)!;
  const text = word.slice(operator.length);
  const pattern = parsePattern(text, loose);
  if (!pattern) return undefined;
  const { numbers, exact } = pattern;
  if (operator[0] === "~") return [...atLeast(pattern), ...through(numbers.slice(0, 2))];
  if (operator === "^") {
    // A caret fixes the numbers up to the first that is not zero.
    const firstNonZero = numbers.findIndex((number) => number > 0);
    const fixed = firstNonZero < 0 ? numbers.length : firstNonZero + 1;
    return [...atLeast(pattern), ...through(numbers.slice(0, fixed))];
  }
  if (pattern.hasGap) return undefined;
  if (exact) {
    if (!parseVersion(text, loose)) return undefined;
    return [{ operator: operator || "=", version: exact }];
  }
  if (operator === "<") return below(numbers);
  if (operator === "<=") return through(numbers);
  if (operator === ">=") return atLeast(pattern);
  if (operator === ">") {
    return numbers.length ? atLeast({ numbers: following(numbers) }) : below([]);
  }
  return [...atLeast(pattern), ...through(numbers)];
}

/** A prerelease fits only where a bound names a prerelease of the same three numbers. */
export function satisfies(version: Version, range: Range, includePrerelease = false): boolean {
  const holds = (bound: Bound): boolean => {
    const compare = includePrerelease && bound.wide ? compareReleases : compareVersions;
    const order = compare(version, bound.version);
    if (order === 0) return bound.operator.includes("=");
    return bound.operator.includes(order < 0 ? "<" : ">");
  };
  if (includePrerelease || version.prerelease.length === 0) {
    return range.some((bounds) => bounds.every(holds));
  }
  // npm reduces a range with the alternative `*` to just that, which admits no prerelease.
  if (range.some((bounds) => bounds.every(isWildcard))) return false;
  const namesPrerelease = (bound: Bound): boolean =>
    bound.version.prerelease.length > 0 && compareReleases(version, bound.version) === 0;
  return range.some((bounds) =>
    bounds.some(namesPrerelease) && bounds.every((bound) => isWildcard(bound) || holds(bound))
  );
}

/** npm reads `>=0.0.0` as `*`. */
function isWildcard({ operator, version }: Bound): boolean {
  return operator === ">=" && version.version === "0.0.0";
}
