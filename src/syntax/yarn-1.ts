// Yarn 1's own syntax, of yarn.lock and .yarnrc: `key value`, or `key, key:` above an indented block.
import type { JsonObject } from "../base/json.ts";
import { emptyObject, type Scanner } from "./scanner.ts";

const LINE_END = /[ \t]*(?:#[^\n]*)?\n/y;
const UNEXPECTED = "a line that Yarn does not write";

/** A line at the top of the file. */
export interface Statement {
  keys: string[];
  value: string | JsonObject;
}

/** @throws {LadingError} `ELOCKFILE` */
export function parseYarn1(scanner: Scanner): Statement[] {
  const statements: Statement[] = [];
  while (findLine(scanner, 0)) statements.push(readStatement(scanner, 0));
  return statements;
}

/** Moves into the next line, if that is of this indent. */
function findLine(scanner: Scanner, indent: number): boolean {
  while (scanner.take(LINE_END));
  const start = scanner.offset;
  const found = scanner.take(/ */y)!.length;
  if (found > indent || found % 2) scanner.fail("a wrong indent");
  if (found < indent) scanner.offset = start;
  return found === indent && !!scanner.next;
}

function readStatement(scanner: Scanner, indent: number): Statement {
  const keys = [readWord(scanner)];
  while (scanner.take(/ *, */y)) keys.push(readWord(scanner));
  const hasColon = scanner.take(/ *:/y);
  if (hasColon && scanner.take(LINE_END)) {
    return { keys, value: scanner.nested(() => readBlock(scanner, indent + 2)) };
  }
  if (!scanner.take(/ +/y) || keys.length > 1) scanner.fail(UNEXPECTED);
  const value = readWord(scanner);
  if (!scanner.take(LINE_END)) scanner.fail(UNEXPECTED);
  return { keys, value };
}

function readBlock(scanner: Scanner, indent: number): JsonObject {
  const block = emptyObject();
  while (findLine(scanner, indent)) {
    const start = scanner.offset;
    const { keys, value } = readStatement(scanner, indent);
    if (keys.length > 1) scanner.fail(UNEXPECTED, start);
    scanner.checkNew(block, keys[0], start);
    block[keys[0]] = value;
  }
  return block;
}

function readWord(scanner: Scanner): string {
  if (scanner.next === '"') return scanner.takeJsonString();
  const quoted = scanner.take(/'[^'\n]*'/y)?.slice(1, -1);
  return quoted ?? scanner.take(/[\w@/.^~*<>=-][^:, \t\n]*/y) ?? scanner.fail(UNEXPECTED);
}
