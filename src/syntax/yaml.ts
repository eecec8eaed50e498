// The YAML that pnpm and Yarn write, and that a formatter makes of it. Every scalar is a text, so
// that quotes change nothing.
import type { JsonObject } from "../base/json.ts";
import { emptyObject, type Scanner } from "./scanner.ts";
import { isQuote, readBlockScalar, readPlain, readScalar } from "./yaml-scalars.ts";

const DOCUMENT_MARK = /(?:---|\.\.\.)(?=[ \t\n])/y;
const LINE_END = /[ \t]*(?:(?<![^ \t\n])#[^\n]*)?\n/y;
const ITEM = /-(?=[ \n])/y;
const COLON = /[ \t]*:(?=[ \t\n])/y;
const ANCHOR_NAME = /[^\s,[\]{}]+/y;
/** The indent at the end of a document. */
const END = -1;

interface Parser {
  scanner: Scanner;
  /** The column of the content that the scanner has come to. */
  indent: number;
  /** Absent where anchors are refused. */
  anchors: Map<string, unknown> | undefined;
}

/**
 * Each document that is not empty.
 * @param hasAnchors allows `&name` and `*name`, which people write and no tool does.
 * @throws {LadingError} `ELOCKFILE`
 */
export function parseYaml(scanner: Scanner, hasAnchors = false): unknown[] {
  const parser: Parser = { scanner, indent: END, anchors: hasAnchors ? new Map() : undefined };
  const documents: unknown[] = [];
  findContent(parser);
  while (scanner.next) {
    if (parser.indent === END) {
      scanner.take(DOCUMENT_MARK);
      endLine(parser);
      continue;
    }
    documents.push(readBlock(parser, END));
    if (parser.indent !== END) scanner.fail("a line that belongs to nothing");
  }
  return documents;
}

/** From the start of a line, moves to the next content. */
function findContent(parser: Parser): void {
  const { scanner } = parser;
  while (scanner.take(LINE_END));
  parser.indent = !scanner.next || scanner.sees(DOCUMENT_MARK) ? END : scanner.take(/ */y)!.length;
  if (scanner.next === "\t") scanner.fail("a tab for an indent");
}

function endLine(parser: Parser): void {
  if (!parser.scanner.take(LINE_END)) parser.scanner.fail("YAML that no package manager writes");
  findContent(parser);
}

/** Reads what begins at `parser.indent`. Like the readers below, it moves on to the next content. */
function readBlock(parser: Parser, parentIndent: number): unknown {
  const { scanner } = parser;
  return scanner.nested(() => {
    if (scanner.sees(ITEM)) return readSequence(parser);
    const start = scanner.offset;
    const isMapping = scanner.sees(/\? /y) || readKey(scanner) !== undefined;
    scanner.offset = start;
    return isMapping ? readMapping(parser) : readInline(parser, parentIndent);
  });
}

function readKey(scanner: Scanner): string | undefined {
  const key = readScalar(scanner);
  return scanner.take(COLON) ? key : undefined;
}

function readMapping(parser: Parser): JsonObject {
  const { scanner, indent } = parser;
  const mapping = emptyObject();
  while (parser.indent === indent) {
    const start = scanner.offset;
    // A key of over 1024 characters is written after a `?`, with its colon on the next line.
    const isLong = scanner.take(/\? +/y);
    const key = isLong ? readInline(parser, indent) : readKey(scanner);
    if (typeof key !== "string" || key === "<<") return scanner.fail("no key", start);
    if (isLong && (parser.indent !== indent || !scanner.take(COLON))) scanner.fail("no colon");
    scanner.checkNew(mapping, key, start);
    mapping[key] = isLong ? readCompact(parser, indent) : readValue(parser, indent, true);
  }
  if (parser.indent > indent) scanner.fail("a wrong indent");
  return mapping;
}

function readSequence(parser: Parser): unknown[] {
  const { scanner, indent } = parser;
  const items: unknown[] = [];
  while (parser.indent === indent && scanner.take(ITEM)) items.push(readCompact(parser, indent));
  if (parser.indent > indent) scanner.fail("a wrong indent");
  return items;
}

/** After a `-` or a lone `:`, a block may begin on the same line. */
function readCompact(parser: Parser, indent: number): unknown {
  const { scanner } = parser;
  if (scanner.sees(LINE_END) || scanner.sees(/ +&/y)) return readValue(parser, indent, false);
  parser.indent = indent + 1 + scanner.take(/ */y)!.length;
  return readBlock(parser, indent);
}

function readValue(parser: Parser, indent: number, isOfKey: boolean): unknown {
  const { scanner, anchors } = parser;
  scanner.take(/[ \t]*/y);
  const anchor = anchors && scanner.skip("&") ? scanner.take(ANCHOR_NAME) : undefined;
  let value: unknown;
  if (scanner.take(LINE_END)) {
    findContent(parser);
    const isOwnList = isOfKey && parser.indent === indent && scanner.sees(ITEM);
    if (parser.indent > indent || isOwnList) value = readBlock(parser, indent);
  } else {
    scanner.take(/[ \t]*/y);
    value = readInline(parser, indent);
  }
  if (anchor) anchors!.set(anchor, value);
  return value;
}

function readInline(parser: Parser, parentIndent: number): unknown {
  const { scanner } = parser;
  const isPlain = !isQuote(scanner.next) && !scanner.sees(/[[{|>*]/y);
  let value = scanner.sees(/[|>]/y)
    ? readBlockScalar(scanner, parentIndent)
    : readFlow(parser, false);
  endLine(parser);
  while (isPlain && parser.indent > parentIndent) {
    value = `${value} ${readPlain(scanner)}`;
    endLine(parser);
  }
  return value;
}

/** A scalar, an alias, or a collection in brackets. */
function readFlow(parser: Parser, isInFlow: boolean): unknown {
  const { scanner, anchors } = parser;
  if (scanner.skip("[")) {
    const items: unknown[] = [];
    readFlowItems(scanner, "]", () => items.push(readFlow(parser, true)));
    return items;
  }
  if (scanner.skip("{")) return readFlowMapping(parser);
  const value = anchors && scanner.skip("*")
    ? anchors.get(scanner.take(ANCHOR_NAME) ?? "")
    : readScalar(scanner, isInFlow);
  return value ?? scanner.fail("YAML that no package manager writes");
}

function readFlowMapping(parser: Parser): JsonObject {
  const { scanner } = parser;
  const mapping = emptyObject();
  readFlowItems(scanner, "}", () => {
    const start = scanner.offset;
    const key = readScalar(scanner, true);
    if (key === undefined || key === "<<" || !scanner.take(/ *:/y)) return scanner.fail("no key");
    scanner.checkNew(mapping, key, start);
    skipFlowSpace(scanner);
    mapping[key] = readFlow(parser, true);
  });
  return mapping;
}

function readFlowItems(scanner: Scanner, closer: string, readItem: () => void): void {
  for (skipFlowSpace(scanner); !scanner.skip(closer); skipFlowSpace(scanner)) {
    scanner.nested(readItem);
    const end = scanner.offset;
    skipFlowSpace(scanner);
    if (!scanner.skip(",") && scanner.next !== closer) scanner.fail(`no comma or ${closer}`, end);
  }
}

function skipFlowSpace(scanner: Scanner): void {
  while (scanner.take(LINE_END));
  scanner.take(/[ \t]*/y);
}
