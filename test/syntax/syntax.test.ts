// The parsers of YAML and JSONC, against what other programs write.
import assert from "node:assert/strict";
import { test } from "node:test";
import { parseJsonc } from "../../src/syntax/jsonc.ts";
import { Scanner } from "../../src/syntax/scanner.ts";
import { parseYaml } from "../../src/syntax/yaml.ts";
import { parseYarn1 } from "../../src/syntax/yarn-1.ts";
import { seeded } from "../support/random.ts";
import { requireTool } from "../support/tools.ts";

const PIECES = [..."a1@/:#-?,[]{}&*!|>%\"'\\é😀", " b", ": c", " #d", "true", "__proto__", "---"];
const plain = (value) => JSON.parse(JSON.stringify(value));
const parse = (parser, text) => plain(parser(new Scanner(text, "file")));

function makeText(random) {
  const length = random.chance(0.02) ? 700 : random.chance(0.2) ? 60 : 5;
  // js-yaml fails to quote a bracket or a comma that follows a colon.
  return random.some(1, length, () => random.pick(PIECES)).join("").trim().replace(
    /:(?=[,[\]{}])/g,
    ":a",
  );
}

function makeObject(random, depth = 0, hasLists = true) {
  const makeValue = () => {
    if (depth > 3 || random.chance(0.5)) return makeText(random);
    if (hasLists && random.chance(0.3)) return random.some(0, 3, makeValue);
    return makeObject(random, depth + 1, hasLists);
  };
  return Object.fromEntries(random.some(depth ? 0 : 1, 4, () => [makeText(random), makeValue()]));
}

test("YAML reads back what js-yaml writes, in any style", () => {
  const { dump } = requireTool("js-yaml");
  for (let seed = 0; seed < 300; seed++) {
    const random = seeded(seed);
    const documents = random.some(1, 2, () => makeObject(random));
    const style = {
      indent: random.pick([2, 4]),
      flowLevel: random.pick([-1, -1, 1, 2]),
      lineWidth: random.pick([-1, 40]),
      quotingType: random.pick(["'", '"']),
      forceQuotes: random.chance(0.3),
    };
    const text = documents.map((it) => dump(it, style)).join("---\n");
    // No tool writes a key of over 1024 characters inside brackets.
    if (style.flowLevel > 0 && /[{,] ?\? /.test(text)) continue;
    const saved = random.chance(0.5) ? `\ufeff${text.replaceAll("\n", "\r\n")}` : text;
    assert.deepEqual(parse(parseYaml, saved), plain(documents), `seed ${seed}`);
  }
});

test("YAML reads what a formatter folds", () => {
  const text =
    "a:\n  {\n    b: c,\n    d: [e, 'f'],\n  }\ng: one\n  two\nh: 'x\n  y'\ni:\n- j # k\n" +
    '? "long"\n:\n  l: m\n';
  assert.deepEqual(parse(parseYaml, text), [
    { a: { b: "c", d: ["e", "f"] }, g: "one two", h: "x y", i: ["j"], long: { l: "m" } },
  ]);
});

for (
  const [what, text, line] of [
    ["an anchor", "a:\n  b: &c d", 2],
    ["an alias", "a: b\nc: *a", 2],
    ["a tag", "a: !!str b", 1],
    ["a merge key", "a:\n  <<: {b: c}", 2],
    ["a directive", "%YAML 1.2\n---\na: b", 1],
    ["a key that is there twice", "a: b\nc: d\n'a': e", 3],
    ["a tab", "a:\n\tb: c", 2],
    ["a line between two indents", "a:\n    b: c\n  d: e", 3],
    ["a key below a value", "a: b\n  c: d", 2],
    ["a bracket with no end", "a: {b: c\nd: e", 1],
    ["deep nesting", `a: ${"[".repeat(1e5)}`, 1],
  ]
) {
  test(`YAML refuses ${what}`, () => {
    assert.throws(() => parse(parseYaml, text), { code: "ELOCKFILE", line });
  });
}

test("JSONC reads back JSON with comments and trailing commas anywhere", () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = seeded(seed);
    const value = makeObject(random);
    const text = JSON.stringify(value, null, 1)
      .replace(/(?<![[{])(?=\n *[\]}])/g, () => random.pick(["", ","]))
      .replaceAll("\n", () => random.pick(["\n", ' // "a\n', "/* ] */\n"]));
    assert.deepEqual(parse(parseJsonc, text), plain(value), `seed ${seed}`);
  }
});

test("Yarn 1's syntax reads back any keys and values", () => {
  const write = (object, indent) =>
    Object.entries(object).map(([key, value]) =>
      indent + JSON.stringify(key) +
      (typeof value === "string"
        ? ` ${JSON.stringify(value)}\n`
        : `:\n${write(value, `${indent}  `)}`)
    ).join("");
  for (let seed = 0; seed < 300; seed++) {
    const value = makeObject(seeded(seed), 0, false);
    const found = parse(parseYarn1, write(value, "")).map(({ keys, value }) => [keys[0], value]);
    assert.deepEqual(found, Object.entries(plain(value)), `seed ${seed}`);
  }
});
