// As much of TOML as a bunfig.toml has. Numbers, dates and booleans stay texts.
import { isObject, type JsonObject } from "../base/json.ts";
import { emptyObject, type Scanner } from "./scanner.ts";

const BLANK = /[ \t\n]+|#[^\n]*/y;
const UNEXPECTED = "TOML that lading does not read";

/** @throws {LadingError} `ELOCKFILE` */
export function parseToml(scanner: Scanner): JsonObject {
  const document = emptyObject();
  let table = document;
  for (skipBlank(scanner); scanner.next; skipBlank(scanner)) {
    const opener = scanner.take(/\[\[?/y);
    if (!opener) {
      readPair(scanner, table);
      continue;
    }
    const path = readPath(scanner);
    // No setting that is wanted lies in a list of tables.
    table = opener === "[" ? tableAt(scanner, document, path) : emptyObject();
    if (scanner.take(/\]\]?/y)?.length !== opener.length) scanner.fail(UNEXPECTED);
  }
  return document;
}

function skipBlank(scanner: Scanner): void {
  while (scanner.take(BLANK));
}

function tableAt(scanner: Scanner, top: JsonObject, path: string[]): JsonObject {
  let table = top;
  for (const key of path) {
    table[key] ??= emptyObject();
    const next = table[key];
    table = isObject(next) ? next : scanner.fail(UNEXPECTED);
  }
  return table;
}

function readPath(scanner: Scanner): string[] {
  const path: string[] = [];
  do {
    scanner.take(/[ \t]*/y);
    path.push(readString(scanner) ?? scanner.take(/[\w@$-]+/y) ?? scanner.fail(UNEXPECTED));
    scanner.take(/[ \t]*/y);
  } while (scanner.skip("."));
  return path;
}

function readPair(scanner: Scanner, table: JsonObject): void {
  const path = readPath(scanner);
  if (!scanner.take(/=[ \t]*/y)) scanner.fail(UNEXPECTED);
  tableAt(scanner, table, path.slice(0, -1))[path.at(-1)!] = readValue(scanner);
}

function readString(scanner: Scanner): string | undefined {
  const long = scanner.take(/"""[^]*?"""|'''[^]*?'''/y);
  if (long) return long.slice(3, -3).trim();
  if (scanner.next === '"') return scanner.takeJsonString();
  return scanner.take(/'[^'\n]*'/y)?.slice(1, -1);
}

function readValue(scanner: Scanner): unknown {
  const opener = scanner.take(/[[{]/y);
  if (!opener) return readString(scanner) ?? scanner.take(/[\w.:+-]+/y) ?? scanner.fail(UNEXPECTED);
  const items: unknown[] = [];
  const table = emptyObject();
  for (skipBlank(scanner); !scanner.skip(opener === "[" ? "]" : "}"); skipBlank(scanner)) {
    scanner.nested(() =>
      opener === "[" ? items.push(readValue(scanner)) : readPair(scanner, table)
    );
    skipBlank(scanner);
    scanner.skip(",");
  }
  return opener === "[" ? items : table;
}
