// JSON files are changed in the style in which their owner saved them.
import type { JsonObject } from "../base/json.ts";

interface Style {
  indent: string;
  newline: string;
}

function styleOf(text: string): Style {
  const [, newline = "\n", indent] = /^\s*\{(?:[ \t]*(\r\n?|\n))*([ \t]*)"/.exec(text) ?? [];
  return {
    newline,
    indent: indent === undefined ? "  " : /[\r\n]./.test(text.trim()) ? indent : "",
  };
}

function stringify(value: unknown, { indent, newline }: Style, margin = ""): string {
  return JSON.stringify(value, null, indent).replaceAll("\n", newline + margin);
}

/** A whole file, with the indentation and line ends of `model`. */
export function formatLike(model: string, value: unknown): string {
  const { indent, newline } = styleOf(model);
  return stringify(value, { indent: indent || "  ", newline }) + newline;
}

/** The text of each member of a valid JSON object, with the space before it. */
function splitMembers(text: string): { head: string; members: string[]; tail: string } {
  const [first, last] = [
    text.indexOf("{") + 1,
    text.slice(0, text.lastIndexOf("}")).trimEnd().length,
  ];
  const members: string[] = [];
  let [start, depth] = [first, 0];
  for (let at = first, isString = false; at < last; at++) {
    const char = text[at];
    if (char === '"') isString = !isString;
    else if (isString) at += +(char === "\\");
    else if ("{[".includes(char)) depth++;
    else if ("}]".includes(char)) depth--;
    else if (char === "," && depth === 0) {
      members.push(text.slice(start, at));
      start = at + 1;
    }
  }
  if (start < last) members.push(text.slice(start, last));
  return { head: text.slice(0, first), members, tail: text.slice(last) };
}

/** Sets members of an object, or drops those that are `undefined`. No other character changes. */
export function editMembers(text: string, changes: JsonObject): string {
  const style = styleOf(text);
  const { head, members, tail } = splitMembers(text);
  const { indent, newline } = style;
  const end = members.length > 0 ? tail : newline + tail.trimStart();
  for (const [key, value] of Object.entries(changes)) {
    const at = members.findLastIndex((member) => Object.hasOwn(JSON.parse(`{${member}}`), key));
    const opening = at >= 0
      ? /^[^:]*:\s*/.exec(members[at])![0]
      : indent
      ? `${newline}${indent}"${key}": `
      : `"${key}":`;
    const replacement = value === undefined ? [] : [opening + stringify(value, style, indent)];
    members.splice(at < 0 ? members.length : at, 1, ...replacement);
  }
  return head + members.join(",") + end;
}
