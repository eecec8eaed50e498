// A place in a file's text, for the parsers of this folder.
import { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { decodeText } from "../base/text.ts";

/** Far more than any of these files has. */
const MAX_DEPTH = 64;
/** Other parsers disagree on these, and so could see another lockfile in the same bytes. */
// deno-lint-ignore no-control-regex
const AMBIGUOUS = /[\0-\x08\x0b-\x1f]|^(?:<{7}|={7}|>{7})(?= |$)/m;

export class Scanner {
  /** With LF at the end of every line. */
  readonly text: string;
  readonly file: string;
  offset = 0;
  private depth = 0;

  /** @throws {LadingError} `ELOCKFILE` for a control character or a merge marker. */
  constructor(content: Uint8Array | string, file: string) {
    const text = decodeText(content);
    this.text = text.replaceAll(text.includes("\n") ? "\r\n" : "\r", "\n");
    if (!this.text.endsWith("\n")) this.text += "\n";
    this.file = file;
    const found = AMBIGUOUS.exec(this.text);
    if (found) {
      this.fail(found[0].length > 1 ? "a merge marker" : "a control character", found.index);
    }
  }

  /** The next character, or nothing at the end. */
  get next(): string {
    return this.text.charAt(this.offset);
  }

  /** Whether a sticky pattern matches here. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text);
  }

  /** Moves past what a sticky pattern matches here, and gives that. */
  take(pattern: RegExp): string | undefined {
    if (!this.sees(pattern)) return undefined;
    const start = this.offset;
    this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  /** Moves past one character, if it is the next. */
  skip(character: string): boolean {
    const isNext = this.next === character;
    if (isNext) this.offset++;
    return isNext;
  }

  /** Reads the string in double quotes that begins here, as JSON writes it. */
  takeJsonString(): string {
    const start = this.offset++;
    const plain = this.take(/[^"\\\n]*/y)!;
    if (this.skip('"')) return plain;
    while (this.take(/\\[^\n][^"\\\n]*/y));
    if (!this.skip('"')) this.fail("a string with no end", start);
    try {
      return JSON.parse(this.text.slice(start, this.offset));
    } catch {
      return this.fail("a bad escape", start);
    }
  }

  /** Reads what lies one level deeper. */
  nested<T>(read: () => T): T {
    if (++this.depth > MAX_DEPTH) this.fail("too deep a nesting");
    const value = read();
    this.depth--;
    return value;
  }

  /** Of a key that is written twice, one tool takes the first and another the last. */
  checkNew(object: JsonObject, key: string, offset: number): void {
    if (key in object) this.fail(`the key ${quote(key)} a second time`, offset);
  }

  /** @param fault follows "has". It never quotes a value, which may be a secret. */
  fail(fault: string, offset: number = this.offset): never {
    const { file, text } = this;
    const line = text.slice(0, Math.min(offset, text.length - 1)).split("\n").length;
    const advice = "Mend it, or have its package manager write it anew";
    const message = `${file} has ${fault} at line ${line}. ${advice}`;
    throw new LadingError("ELOCKFILE", message, { path: file, line });
  }

  /** Fails for what has been parsed, at the last key of that name or else where it is mentioned. */
  failAt(fault: string, key: string): never {
    const found = [`${key}":`, `${key}':`, `${key}:`].map((it) => this.text.lastIndexOf(it));
    const offset = Math.max(...found);
    return this.fail(fault, offset >= 0 ? offset : Math.max(this.text.indexOf(key), 0));
  }
}

/** An object in which `__proto__` is a key like any other. */
export function emptyObject(): JsonObject {
  return Object.create(null);
}
