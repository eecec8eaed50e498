import { decodeText, splitLines } from "../base/text.ts";

/** One `key = value` of an ini file. A key alone has the value `"true"`. */
interface IniLine {
  /** `""` before the first `[section]`. */
  section: string;
  key: string;
  value: string;
  /** Counted from 1. */
  line: number;
}

/** Reads npm's dialect of ini. Like npm, it refuses nothing. */
export function parseIni(file: string | Uint8Array): IniLine[] {
  const lines: IniLine[] = [];
  let section = "";
  for (const [index, raw] of splitLines(decodeText(file)).entries()) {
    const text = raw.trim();
    if (!text || ";#=".includes(text[0])) continue;
    const heading = /^\[([^\]]*)\]$/.exec(text);
    if (heading) {
      section = unquote(heading[1]);
      continue;
    }
    const [key, ...rest] = text.split("=");
    const value = rest.length > 0 ? unquote(rest.join("=")) : "true";
    lines.push({ section, key: unquote(key), value, line: index + 1 });
  }
  return lines;
}

/** Takes off quotes or else a trailing comment. A backslash protects `;`, `#` and itself. */
function unquote(field: string): string {
  const text = field.trim();
  const quote = text[0];
  if ((quote !== '"' && quote !== "'") || !text.endsWith(quote)) {
    return text.replace(/\\([\\;#])|[;#].*/gs, "$1").trim();
  }
  const json = quote === "'" ? text.slice(1, -1) : text;
  const unescaped = json.replace(/\\(["\\/bfnrt]|u[\da-fA-F]{4})/g, "-");
  // Otherwise it is such as "C:\Users\me", whose backslashes are no escapes.
  return /^"[ !#-[\]-\uffff]*"$/.test(unescaped) ? JSON.parse(json) : text.slice(1, -1);
}
