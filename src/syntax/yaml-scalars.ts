// YAML's ways to write a text. See https://yaml.org/spec/1.2.2/, chapters 7 and 8.
import { own } from "../base/json.ts";
import type { Scanner } from "./scanner.ts";

/** What no plain text begins with: anchors, aliases, tags, directives and punctuation. */
const INDICATOR = /[&*!%@`|>,[\]{}#\n]|[-?:][ \t\n]/y;
const BLOCK_END = /:[ \t\n]|[ \t]#|\n/g;
const FLOW_END = /:[ \t\n,[\]{}]|[ \t]#|[\n,[\]{}]/g;
const ESCAPE = /\\(?:x[\da-f]{2}|u[\da-f]{4}|U00(?:0[\da-f]|10)[\da-f]{4}|\n[ \t]*|[^])/iy;
const ESCAPED: Record<string, string> = {
  ...{ '"': '"', "\\": "\\", "/": "/", " ": " ", "\t": "\t", 0: "\0", a: "\x07", b: "\b" },
  ...{ t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", e: "\x1b" },
  ...{ N: "\x85", _: "\xa0", L: "\u2028", P: "\u2029" },
};

export function isQuote(character: string): boolean {
  return character === '"' || character === "'";
}

/** A text in quotes, or a plain one up to the end of its line. Nothing where neither begins. */
export function readScalar(scanner: Scanner, isInFlow = false): string | undefined {
  if (isQuote(scanner.next)) return readQuoted(scanner);
  if (!scanner.next || scanner.sees(INDICATOR)) return undefined;
  return readPlain(scanner, isInFlow);
}

export function readPlain(scanner: Scanner, isInFlow = false): string {
  const { text, offset } = scanner;
  const end = isInFlow ? FLOW_END : BLOCK_END;
  end.lastIndex = offset;
  scanner.offset = end.exec(text)!.index;
  return trimSpaces(text.slice(offset, scanner.offset));
}

/** Only spaces and tabs are space to YAML. */
function trimSpaces(text: string): string {
  let end = text.length;
  while (text[end - 1] === " " || text[end - 1] === "\t") end--;
  return text.slice(0, end);
}

function readQuoted(scanner: Scanner): string {
  const start = scanner.offset;
  const mark = scanner.text[scanner.offset++];
  let value = "";
  for (;;) {
    const run = scanner.take(mark === '"' ? /[^"\\\n]*/y : /[^'\n]*/y)!;
    if (scanner.next === "\n") {
      const breaks = scanner.take(/[ \t\n]+/y)!;
      // A text goes on only in a line that is indented.
      if (breaks.endsWith("\n")) scanner.fail("a string with no end", start);
      value += trimSpaces(run) + (breaks.slice(1).replace(/[ \t]/g, "") || " ");
    } else if (scanner.next === "\\") value += run + readEscape(scanner);
    else if (mark === "'" && scanner.take(/''/y)) value += `${run}'`;
    else if (scanner.skip(mark)) return value + run;
    else scanner.fail("a string with no end", start);
  }
}

function readEscape(scanner: Scanner): string {
  const code = scanner.take(ESCAPE)!.slice(1);
  if (code[0] === "\n") return "";
  if (code.length > 1) return String.fromCodePoint(parseInt(code.slice(1), 16));
  return own(ESCAPED, code) ?? scanner.fail("a bad escape");
}

/** The lines below `|` or `>`, up to the end of the last. The space around the text is dropped. */
export function readBlockScalar(scanner: Scanner, parentIndent: number): string {
  const separator = scanner.next === "|" ? "\n" : " ";
  scanner.take(/[|>][-+1-9]{0,2}(?:[ \t]+#[^\n]*|[ \t]*)/y);
  const lines: string[] = [];
  while (scanner.next === "\n") {
    const end = scanner.offset;
    const indent = scanner.take(/\n */y)!.length - 1;
    const line = scanner.take(/[^\n]*/y)!;
    if (!scanner.next || line && indent <= parentIndent) {
      scanner.offset = end;
      break;
    }
    lines.push(line);
  }
  return lines.join(separator).trim();
}
