// Everything that a program can be written against, one line each.
// Run as a script, it adds the new lines to the snapshot. It never takes one out.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import * as lading from "../../mod.ts";
import { COMMON_FLAGS } from "../../src/cli/arguments.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { listTree } from "../support/folders.ts";
import { commands } from "../support/runtimes.ts";
import { projectRoot } from "../support/tools.ts";

const SNAPSHOT = join(projectRoot, "test/fixtures/public-api.json");
const sources = listTree(join(projectRoot, "src")).map((path) => join(projectRoot, "src", path));

export const recorded = JSON.parse(readFileSync(SNAPSHOT, "utf8"));

/** The values of a union of literals, and the fields of an object type. */
function partsOf(name, { kind, value } = {}) {
  if (kind === "literal" && value.kind === "string") return [`${name} = ${value.string}`];
  if (kind === "union" || kind === "intersection") return value.flatMap((it) => partsOf(name, it));
  if (kind === "array" || kind === "parenthesized") return partsOf(name, value);
  return kind === "typeLiteral" ? membersOf(name, value) : [];
}

function membersOf(owner, { properties = [], methods = [] }) {
  return [...properties, ...methods].flatMap(({ name, tsType }) => [
    `${owner}.${name}`,
    ...partsOf(`${owner}.${name}`, tsType),
  ]);
}

/** Each exported name with its members, inherited ones included. */
function declarations() {
  const entry = join(projectRoot, "mod.ts");
  const library = sources.filter((path) => !path.includes("/src/cli/"));
  const { nodes } = JSON.parse(
    execFileSync(commands.deno[0], ["doc", "--json", entry, ...library], {
      maxBuffer: Infinity,
      stdio: ["ignore", "pipe", "ignore"],
    }),
  );
  const definitions = new Map(
    [...library, entry].flatMap((path) => nodes[pathToFileURL(path).href]?.symbols ?? [])
      .map(({ name, declarations: [declaration] }) => [name, declaration])
      .filter(([, { kind }]) => /interface|class|typeAlias/.test(kind)),
  );
  function describe(name, as = name) {
    const def = definitions.get(name)?.def ?? {};
    const bases = Array.isArray(def.extends) ? def.extends : [];
    const inherited = bases.flatMap(({ repr, value }) =>
      describe(repr === "Partial" ? value.typeParams[0].repr : repr, as)
    );
    return [...inherited, ...membersOf(as, def), ...partsOf(as, def.tsType)];
  }
  const { symbols } = nodes[pathToFileURL(entry).href];
  return symbols.flatMap(({ name }) => [`export ${name}`, ...describe(name)]);
}

function warningCodes() {
  const warning = /(?:warn|#note)(?:\?\.)?\(\s*"([A-Z]+)"|code: "((?!E)[A-Z]+)"/g;
  return sources.flatMap((path) => [...readFileSync(path, "utf8").matchAll(warning)])
    .map(([, called, listed]) => `warning ${called ?? listed}`);
}

function flagsOf(words, flags = {}) {
  return Object.entries(flags).flatMap(([name, { short }]) =>
    [`--${name}`, ...short ? [`-${short}`] : []].map((flag) => `${words} ${flag}`)
  );
}

function commandLine() {
  const lines = flagsOf("lading", COMMON_FLAGS);
  for (const [name, command] of COMMANDS) {
    lines.push(`lading ${name}`, ...flagsOf(`lading ${name}`, command.flags));
  }
  return lines;
}

export function currentSurface() {
  const values = Object.keys(lading).map((name) => `value ${name}`);
  const verbs = Object.keys(lading.default).map((name) => `value default.${name}`);
  const all = [...values, ...verbs, ...declarations(), ...warningCodes(), ...commandLine()];
  return [...new Set(all)].sort();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const lines = [...new Set([...recorded, ...await currentSurface()])].sort();
  writeFileSync(SNAPSHOT, `${JSON.stringify(lines, null, 2)}\n`);
}
