import assert from "node:assert/strict";
import { createBudget } from "../../../src/pack/budget.ts";
import { applyRules, enterFolder, parseRules } from "../../../src/pack/ignore-rules.ts";
import { requireTool } from "../../support/tools.ts";

const { Minimatch } = requireTool("minimatch");
const PATHS = ["a.js", "ab", "lib/a.js", "lib/b/c.ts", "b/lib/.x", "1.js", "a".repeat(30)];

export function seeds() {
  return [
    "*.js\n!lib/a.js\n",
    "/lib/**/*.{js,ts}",
    "**/lib/.*",
    "[a-c]?",
    "{1..3}.js",
    "+(a|b)\n!(a).js\n*(a*(a))b",
    "*a*a*a*a*a*b",
    "# note\r\n[[:alpha:]]*\r\n\\!a\r\nlib/\r\n",
  ].map((text) => new TextEncoder().encode(text));
}

/** Without groups, ranges or escapes, on which minimatch takes exponential time or is erratic. */
function isComparable(text) {
  return /^[\w*?/.]{1,24}$/.test(text) && text.split("*").length < 7;
}

export function run(bytes) {
  const text = new TextDecoder().decode(bytes);
  const budget = createBudget();
  const rules = parseRules(text, budget);
  for (const path of PATHS) {
    const folders = path.split("/");
    const name = folders.pop();
    const below = folders.reduce((above, name) => enterFolder(above, name, budget), rules);
    applyRules(below, name, "passage", false, budget);
    const included = applyRules(below, name, "file", true, budget);
    if (!isComparable(text)) continue;
    const reference = new Minimatch(text, { matchBase: true, dot: true, nocase: true });
    assert.equal(
      !included,
      reference.match(path) || reference.match(`/${path}`),
      `${text} ${path}`,
    );
  }
}
