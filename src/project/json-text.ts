// JSON files are changed in the style in which their owner saved them.
import type { JsonObject } from "../base/json.ts";
import { splitLines } from "../base/text.ts";

interface Style {
  indent: string;
  newline: string;
}

function styleOf(text: string): Style {
  const newline = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const gap = /^\s*\{(\s*)"/.exec(text)?.[1];
  if (gap === undefined) return { newline, indent: "  " };
  return { newline, indent: /[\r\n]/.test(text.trim()) ? splitLines(gap).pop()! : "" };
}

function stringify(value: unknown, { indent, newline }: Style, margin = ""): string {
  const text = JSON.stringify(value, null, indent);
  return newline + margin === "\n" ? text : text.replaceAll("\n", newline + margin);
}

/** A whole file, with the indentation and line ends of `model`. */
export function formatLike(model: string, value: unknown): string {
  const { indent, newline } = styleOf(model);
  return stringify(value, { indent: indent || "  ", newline }) + newline;
}

/** The text of each member of a valid JSON object, with the space before it. */
function splitMembers(text: string): { head: string; members: string[]; tail: string } {
  const first = text.indexOf("{") + 1;
  const last = text.slice(0, text.lastIndexOf("}")).trimEnd().length;
  const members: string[] = [];
  let start = first;
  let depth = 0;
  for (let at = first, isString = false; at < last; at++) {
    const char = text[at];
    if (char === '"') isString = !isString;
    else if (isString) at += char === "\\" ? 1 : 0;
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
  const { head, members: written, tail } = splitMembers(text);
  let members = written;
  const { indent, newline } = style;
  const end = members.length > 0 ? tail : newline + tail.trimStart();
  for (const [key, value] of Object.entries(changes)) {
    const isKey = (member: string): boolean => Object.hasOwn(JSON.parse(`{${member}}`), key);
    if (value === undefined) {
      // Of a key that is written twice, the earlier one would come into force.
      members = members.filter((member) => !isKey(member));
      continue;
    }
    const at = members.findLastIndex(isKey);
    const newOpening = indent ? `${newline}${indent}"${key}": ` : `"${key}":`;
    const opening = at >= 0 ? /^[^:]*:\s*/.exec(members[at])![0] : newOpening;
    members[at < 0 ? members.length : at] = opening + stringify(value, style, indent);
  }
  return head + members.join(",") + end;
}
