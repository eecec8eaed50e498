// JSON with comments and trailing commas, as Bun and Deno write and read it.
import type { JsonObject } from "../base/json.ts";
import { emptyObject, type Scanner } from "./scanner.ts";

const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

/** @throws {LadingError} `ELOCKFILE`, also for a key that is there twice. */
export function parseJsonc(scanner: Scanner): JsonObject {
  skipSpace(scanner);
  if (scanner.next !== "{") scanner.fail("no JSON object");
  const document = readObject(scanner);
  skipSpace(scanner);
  if (scanner.next) scanner.fail("text after its end");
  return document;
}

function skipSpace(scanner: Scanner): void {
  do scanner.take(/[ \t\n]*/y); while (
    scanner.next === "/" && scanner.take(/\/\/[^\n]*|\/\*[^]*?\*\//y)
  );
}

function readValue(scanner: Scanner): unknown {
  skipSpace(scanner);
  if (scanner.next === '"') return scanner.takeJsonString();
  if (scanner.next === "{") return readObject(scanner);
  if (scanner.next !== "[") return JSON.parse(scanner.take(LITERAL) ?? scanner.fail("no value"));
  const items: unknown[] = [];
  readItems(scanner, "]", () => items.push(readValue(scanner)));
  return items;
}

function readObject(scanner: Scanner): JsonObject {
  const object = emptyObject();
  readItems(scanner, "}", () => {
    const start = scanner.offset;
    if (scanner.next !== '"') scanner.fail("no key in double quotes");
    const key = scanner.takeJsonString();
    scanner.checkNew(object, key, start);
    skipSpace(scanner);
    if (!scanner.skip(":")) scanner.fail("no colon");
    object[key] = readValue(scanner);
  });
  return object;
}

function readItems(scanner: Scanner, closer: string, readItem: () => void): void {
  scanner.offset++;
  for (skipSpace(scanner); !scanner.skip(closer); skipSpace(scanner)) {
    scanner.nested(readItem);
    skipSpace(scanner);
    if (!scanner.skip(",") && scanner.next !== closer) scanner.fail(`no comma or ${closer}`);
  }
}
