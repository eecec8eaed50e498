import { type Budget, spend, tooCostly } from "./budget.ts";

/** Judges one name of a path. Unless the test matches case, the name must be in lower case. */
export type NameTest = (name: string) => boolean;

/** One character, `*`, or a group such as `+(a|b)`. */
type Token = NameTest | "*" | { operator: string; choices: Token[][] };

/**
 * Whether the rest of a name matches from one place in a pattern. `here` holds every state's
 * answer at this character, and `next` at the one after it.
 */
type State = (char: string | undefined, here: boolean[], next: boolean[]) => boolean;

const MAX_NESTING = 8;

/** An escaped character, the opening of a group, a class such as `[a-z]`, or one character. */
const LEXEME = /\\.|[?*+@!]\(|\[[!^]?\]?(?:\[:[a-z]+:\]|\\.|(?!\[:[a-z]+:\])[^\]\\])*\]|./gs;

const NAMED_CLASSES = /* @__PURE__ */ new Map(Object.entries({
  alnum: "\\p{L}\\p{Nd}",
  alpha: "\\p{L}",
  ascii: "\\0-\\x7f",
  blank: "\\p{Zs}\\t",
  cntrl: "\\p{Cc}",
  digit: "\\p{Nd}",
  graph: "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}",
  lower: "\\p{Ll}",
  print: "\\P{C}",
  punct: "\\p{P}",
  space: "\\s",
  upper: "\\p{Lu}",
  word: "\\p{L}\\p{Nd}_",
  xdigit: "\\da-f",
}));

/**
 * Compiles the wildcards of one name: `*`, `?`, `[a-z]` and groups such as `!(a|b)`.
 * All states advance together, so a match costs the name's length times the pattern's.
 */
export function compileName(pattern: string, budget: Budget, matchesCase = false): NameTest {
  const literals = (matchesCase ? pattern : pattern.toLowerCase()).split(/[*?[\]\\]|[+@!]?\(|\)/);
  const head = literals[0];
  const tail = literals[literals.length - 1];
  if (literals.length === 1) return (name) => name === head;

  // States are built from the end of the pattern backwards. State 0 matches the end of the name.
  const states: State[] = [(char) => char === undefined];
  const add = (state: State): number => states.push(state) - 1;
  const addStar = (rest: number): number => {
    const self: number = add((_, here, next) => here[rest] || next[self]);
    return self;
  };
  // A repeated group refers to a later state, which takes one more pass for each level.
  let passes = 1;

  /** Adds the states of `tokens`, followed by the state `end`, and gives the first of them. */
  function addTokens(tokens: Token[], end: number, depth: number): number {
    return tokens.reduceRight((rest: number, token) => {
      if (token === "*") return addStar(rest);
      if (typeof token === "function") return add((char, _, next) => next[rest] && token(char!));
      const { operator, choices } = token;
      const repeats = "*+".includes(operator);
      if (repeats) passes = Math.max(passes, depth + 2);
      const after = repeats ? add((_, here) => here[rest] || chosen(here)) : rest;
      const starts = choices.map((choice) => addTokens(choice, after, depth + 1));
      const chosen = (here: boolean[]): boolean => starts.some((start) => here[start]);
      if (operator !== "!") {
        return add((_, here) => chosen(here) || ("*?".includes(operator) && here[rest]));
      }
      const anything = addStar(rest);
      return add((_, here) => here[anything] && !chosen(here));
    }, end);
  }

  const isOneStar = literals.length === 2 && pattern[head.length] === "*" && !pattern.includes("(");
  const mayBeEmpty = /[*?]\(/.test(pattern);
  const start = addTokens(tokenize(pattern, matchesCase), 0, 0);
  return (name) => {
    if (!name && !mayBeEmpty) return false;
    if (!name.startsWith(head) || !name.endsWith(tail)) return false;
    if (isOneStar) return name.length >= head.length + tail.length;
    spend(budget, name.length * passes * pattern.length, pattern);
    let here = new Array<boolean>(states.length).fill(false);
    let next = new Array<boolean>(states.length).fill(false);
    for (let at = name.length; at >= 0; at--) {
      const char = at < name.length ? name[at] : undefined;
      if (passes > 1) here.fill(false);
      for (let pass = 0; pass < passes; pass++) {
        for (let index = 0; index < states.length; index++) {
          here[index] = states[index](char, here, next);
        }
      }
      const spare = next;
      next = here;
      here = spare;
    }
    return next[start];
  };
}

function tokenize(pattern: string, matchesCase: boolean): Token[] {
  const toToken = (lexeme: string): Token => characterToken(lexeme, matchesCase);
  const lexemes = pattern.match(LEXEME) ?? [];
  const isOpener = (lexeme: string): boolean => /^[?*+@!]\($/.test(lexeme);
  // A group that is never closed is plain text.
  const unclosed: number[] = [];
  lexemes.forEach((lexeme, index) => {
    if (isOpener(lexeme)) unclosed.push(index);
    else if (lexeme === ")") unclosed.pop();
    if (unclosed.length > MAX_NESTING) throw tooCostly(pattern);
  });
  const tokens: Token[] = [];
  const groups = [[tokens]];
  lexemes.forEach((lexeme, index) => {
    const choices = groups[groups.length - 1];
    const current = choices[choices.length - 1];
    if (unclosed.includes(index)) current.push(...[...lexeme].map(toToken));
    else if (isOpener(lexeme)) {
      const group = { operator: lexeme[0], choices: [[]] };
      current.push(group);
      groups.push(group.choices);
    } else if (lexeme === "|" && groups.length > 1) choices.push([]);
    else if (lexeme === ")" && groups.length > 1) groups.pop();
    else current.push(toToken(lexeme));
  });
  return tokens;
}

function characterToken(lexeme: string, matchesCase: boolean): Token {
  if (lexeme === "*") return lexeme;
  if (lexeme === "?") return () => true;
  if (lexeme[0] === "[" && lexeme.length > 1) return characterClass(lexeme, matchesCase);
  const literal = matchesCase ? lexeme.slice(-1) : lexeme.slice(-1).toLowerCase();
  return (char) => char === literal;
}

function characterClass(lexeme: string, matchesCase: boolean): NameTest {
  const negated = "!^".includes(lexeme[1]);
  const escape = (char: string): string => `\\u{${char.charCodeAt(0).toString(16)}}`;
  const members = lexeme.slice(negated ? 2 : 1, -1).replace(
    /\[:([a-z]+):\]|\\?(.)(?:-\\?(.))?/gs,
    (_, named: string | undefined, from: string, to: string = from) => {
      if (named) return NAMED_CLASSES.get(named) ?? "";
      return from <= to ? `${escape(from)}-${escape(to)}` : "";
    },
  );
  const matcher = new RegExp(`[${members}]`, matchesCase ? "u" : "iu");
  return (char) => members !== "" && matcher.test(char) !== negated;
}
