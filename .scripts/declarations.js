// tsc declares everything that each file exports. Most of that is no part of a public type, and
// would only make the package larger and the user's compiler slower.
import * as fs from "node:fs";
import { join } from "node:path";
import { pathsBelow } from "./project.js";

/** tsc begins each statement in the first column, after its comment. */
const STATEMENT = /^(?:\/\*\*(?:[^*]|\*(?!\/))*\*\/\n)*[a-z].*\n(?:[^a-z/].*\n)*/gm;
const COMMENT = /\/\*\*[^]*?\*\//g;
const DECLARATION =
  /^(?:export )?(?:declare )?(?:abstract )?(?:function|const|let|class|interface|type|namespace) (\w+)/;
const LIST = /^(import|export) (type )?\{(.*)\} from "(\.[^"]*)";/;

/**
 * Removes the declarations that the entries do not lead to, and the files that are left empty.
 * @param {string} folder
 * @param {string[]} entries
 */
export function pruneDeclarations(folder, entries) {
  /** @type {Map<string, Set<string>>} The names that are needed of each file. */
  const needed = new Map();

  /**
   * @param {string} file
   * @param {string[]} names
   */
  function need(file, names) {
    const known = needed.get(file);
    if (known && names.every((name) => known.has(name))) return;
    const all = known ?? new Set();
    needed.set(file, all);
    for (const name of names) all.add(name);
    /** @param {string} path */
    const beside = (path) => join(file, "..", path.replace(/\.js$/, ".d.ts"));
    for (const statement of keptOf(file, all)) {
      const code = statement.replace(COMMENT, "").trim();
      const [, , , list, path] = LIST.exec(code) ?? [];
      if (path) need(beside(path), itemsOf(list).map((item) => item.replace(/^type | as .*/g, "")));
      else {
        for (const [, other] of code.matchAll(/(?:from |import\()"(\.[^"]*)"/g)) {
          need(beside(other), wordsOf(beside(other)));
        }
        need(file, code.match(/\w+/g) ?? []);
      }
    }
  }

  for (const entry of entries) need(entry, wordsOf(entry));
  for (const file of pathsBelow(folder).filter((path) => path.endsWith(".d.ts"))) {
    const names = needed.get(file);
    if (names) fs.writeFileSync(file, keptOf(file, names).join(""));
    else fs.rmSync(file);
  }
}

/** @param {string} file */
function wordsOf(file) {
  return fs.readFileSync(file, "utf8").match(/\w+/g) ?? [];
}

/** @param {string} list */
function itemsOf(list) {
  return list.split(",").map((item) => item.trim()).filter(Boolean);
}

/**
 * The statements that declare, import or pass on one of the names, and those of any other form.
 * @param {string} file
 * @param {Set<string>} names
 */
function keptOf(file, names) {
  return (fs.readFileSync(file, "utf8").match(STATEMENT) ?? []).flatMap((statement) => {
    const code = statement.replace(COMMENT, "").trim();
    const [, declared] = DECLARATION.exec(code) ?? [];
    if (declared) return names.has(declared) ? [statement] : [];
    const [, , , list] = LIST.exec(code) ?? [];
    if (!list) return [statement];
    const kept = itemsOf(list).filter((item) => names.has(item.replace(/.* /, "")));
    return kept.length > 0 ? [statement.replace(`{${list}}`, `{ ${kept.join(", ")} }`)] : [];
  });
}
