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

/** Reads npm's range grammar. With `loose`, as for a dependency, words that mean nothing drop. */
export function parseRange(text: unknown, loose = false): Range | undefined {
  if (typeof text !== "string") return undefined;
  const range: Bound[][] = [];
  for (const alternative of text.replace(/\s+/g, " ").split("||")) {
    const words = alternative.replace(BUILD, "").trim().replace(DETACHED_OPERATOR, "$1")
      .split(/ +/);
    const span = words.length === 3 && words[1] === "-" && parseSpan(words[0], words[2], loose);
    const terms = span ? [span] : words.map((word) => parseTerm(word, loose));
    if (!loose && terms.includes(undefined)) return undefined;
    const bounds = terms.flatMap((term) => term ?? []);
    if (bounds.some((bound) => !bound.version)) return undefined;
    // npm loses a `*` that stands between words which mean nothing.
    if (bounds.length > 0 || terms[0] || terms.at(-1)) range.push(bounds as Bound[]);
  }
  return range.length > 0 ? range : undefined;
}

/** Bounds whose version is missing where a number was too large. */
type Term = Partial<Bound>[];

function parsePattern(text: string, loose: boolean): Pattern | undefined {
  const match = text.length <= MAX_VERSION_LENGTH && PATTERN.exec(text);
  if (!match) return undefined;
  const parts = match.slice(1, 4).filter(Boolean);
  const wildcard = parts.findIndex((part) => Number.isNaN(+part));
  // With zeros for what is open, the rules for a version's digits and label apply.
  const filled = [0, 1, 2].map((index) => Number.isNaN(+parts[index]) ? "0" : parts[index]);
  const version = parseVersion(filled.join(".") + (match[4] ?? ""), loose);
  if (!version) return undefined;
  const count = wildcard < 0 ? parts.length : wildcard;
  return {
    numbers: [version.major, version.minor, version.patch].slice(0, count),
    exact: count === 3 ? version : undefined,
    hasGap: parts.slice(count).some((part) => !Number.isNaN(+part)),
  };
}

function atLeast({ numbers, exact }: Pick<Pattern, "numbers" | "exact">, wide = !exact): Term {
  return numbers.length ? [{ operator: ">=", version: exact ?? makeVersion(numbers), wide }] : [];
}

/** Below a release and all its prereleases. */
function below(numbers: readonly number[]): Term {
  return [{ operator: "<", version: makeVersion(numbers, ["0"]) }];
}

/** The first release that does not begin with these numbers. */
function following(numbers: readonly number[]): number[] {
  return numbers.map((number, index) => index === numbers.length - 1 ? number + 1 : number);
}

function through(numbers: readonly number[]): Term {
  return numbers.length ? below(following(numbers)) : [];
}

/** `1.2 - 3`. */
function parseSpan(first: string, last: string, loose: boolean): Term | undefined {
  const [from, to] = [parsePattern(first, loose), parsePattern(last, loose)];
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
    const fixed = numbers.findIndex((number) => number > 0) + 1 || numbers.length;
    return [...atLeast(pattern), ...through(numbers.slice(0, fixed))];
  }
  if (pattern.hasGap) return undefined;
  if (exact) {
    return parseVersion(text, loose) && [{ operator: operator || "=", version: exact }];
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
    return bound.operator.includes(order < 0 ? "<" : order > 0 ? ">" : "=");
  };
  if (includePrerelease || version.prerelease.length === 0) {
    return range.some((bounds) => bounds.every(holds));
  }
  // npm reads `>=0.0.0` as `*`, and lets a `*` swallow the alternatives beside it.
  const isOpen = (bound: Bound): boolean => bound.operator + bound.version.version === ">=0.0.0";
  const invites = (bound: Bound): boolean =>
    bound.version.prerelease.length > 0 && compareReleases(version, bound.version) === 0;
  return !range.some((bounds) => bounds.every(isOpen)) &&
    range.some((bounds) =>
      bounds.some(invites) && bounds.every((bound) => isOpen(bound) || holds(bound))
    );
}
