// The entries of a package.json's `files`, read as npm's `glob` reads them.
import { expandBraces } from "./braces.ts";
import { type Budget, chargePattern } from "./budget.ts";
import { compileName, type NameTest } from "./wildcards.ts";

/** One entry of `files`. Of those that match a path, the one with the highest `index` wins. */
export interface Entry {
  text: string;
  index: number;
  includes: boolean;
}

/** The part of a glob that is still to match. */
export interface Glob {
  entry: Entry;
  test: NameTest;
  /** A `**` comes first, so `test` is tried in every folder below too. */
  atAnyDepth: boolean;
  foldersOnly: boolean;
  rest?: Glob;
}

/** Compiles one entry, into a glob for each choice of its braces. */
export function compileEntry(
  text: string,
  index: number,
  matchesCase: boolean,
  budget: Budget,
): Glob[] {
  chargePattern(budget, text);
  const entry = { text, index, includes: !text.startsWith("!") };
  const pattern = text.normalize().replace(/^!+/, "").replace(/^\.?\//, "").replace(/\/+$/, "");
  const globs: Glob[] = [];
  for (const path of expandBraces(pattern, budget)) {
    const { names, foldersOnly } = splitGlob(path);
    let rest: Glob | undefined;
    for (let at = names.length - 1; at >= 0; at--) {
      if (names[at] === "**") continue;
      const test = compileName(names[at], budget, matchesCase);
      rest = { entry, test, atAnyDepth: names[at - 1] === "**", foldersOnly, rest };
    }
    if (rest) globs.push(rest);
  }
  return globs;
}

/** The names of a glob, of which the last is never `**`. An absolute glob has none. */
function splitGlob(path: string): { names: string[]; foldersOnly: boolean } {
  if (path.startsWith("/")) return { names: [], foldersOnly: false };
  const names: string[] = [];
  for (const name of path.split("/")) {
    const last = names.at(-1);
    if (name === "" || name === "." || (name === "**" && last === "**")) continue;
    if (name === ".." && last && last !== ".." && last !== "**") names.pop();
    else names.push(name);
  }
  const endsInFolder = /\/\.?$/.test(path);
  if (names.at(-1) !== "**") return { names, foldersOnly: endsInFolder };
  // A folder brings its content anyway, so `a/**` comes to the same as the folder `a`.
  names.pop();
  if (names.length === 0) return { names: ["*"], foldersOnly: endsInFolder };
  // npm takes a name without wildcards on trust, so there `a/**` matches the file `a` too.
  const hasWildcard = /[*?[]|[+@!]\(/.test(names[names.length - 1].replace(/\\./g, ""));
  return { names, foldersOnly: endsInFolder || hasWildcard || names.at(-2) === "**" };
}
