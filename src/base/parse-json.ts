import { LadingError } from "./errors.ts";
import { isObject, type JsonObject } from "./json.ts";
import { decodeText, splitLines } from "./text.ts";

/**
 * Parses a JSON file that must hold an object, in any encoding that people save it in.
 * @throws {LadingError} `EJSONPARSE`, with the `line` and `column` of the fault.
 */
export function parseJsonObject(file: Uint8Array | string, path: string): JsonObject {
  const text = decodeText(file);
  let fault: number;
  try {
    const value: unknown = JSON.parse(text);
    if (isObject(value)) return value;
    fault = text.search(/\S/);
  } catch {
    // Engines word this differently, some give no position, and all may quote a secret.
    fault = findFault(text);
  }
  const lines = splitLines(text.slice(0, fault));
  const line = lines.length;
  const column = lines[lines.length - 1].length + 1;
  throw new LadingError(
    "EJSONPARSE",
    `${path} is not a valid JSON object: mend it at line ${line}, column ${column}`,
    { path, line, column },
  );
}

/** The offset of the first token that JSON's grammar does not allow. */
function findFault(text: string): number {
  const space = /[ \t\r\n]*/y;
  const token =
    /[{}[\]:,]|true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|"[ !#-[\]-\uffff]*/y;
  const escape = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[ !#-[\]-\uffff]*/y;
  const closers: string[] = [];
  // The tokens that may come next, by first character; "v" stands for a number or a literal.
  const VALUE = '{["v';
  let allowed = VALUE;
  let offset = 0;
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = offset;
    if (!pattern.test(text)) return false;
    offset = pattern.lastIndex;
    return true;
  };
  while (skip(space)) {
    const start = offset;
    const kind = '{}[]:,"'.includes(text[start]) ? text[start] : "v";
    if (!allowed.includes(kind) || !skip(token)) return start;
    if (kind === '"') {
      while (skip(escape));
      if (text[offset] !== '"') return offset;
      offset++;
    }
    if (kind === "{" || kind === "[") closers.push(kind === "{" ? "}" : "]");
    else if (kind === "}" || kind === "]") closers.pop();
    const closer = closers.at(-1);
    if (kind === "{") allowed = '"}';
    else if (kind === "[") allowed = `${VALUE}]`;
    else if (kind === ":") allowed = VALUE;
    else if (kind === ",") allowed = closer === "}" ? '"' : VALUE;
    else if (kind === '"' && allowed.startsWith('"')) allowed = ":";
    else allowed = closer ? `,${closer}` : "";
  }
  return offset;
}
