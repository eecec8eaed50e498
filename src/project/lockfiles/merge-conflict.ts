// A JSON file in which git has left the two sides of a merge.
import { isObject, type JsonObject, own } from "../../base/json.ts";
import { checkNesting } from "../../base/nesting.ts";
import { parseJsonObject } from "../../base/parse-json.ts";
import { splitLines } from "../../base/text.ts";

type Side = "ours" | "base" | "theirs";

const MARKER = /^(?:<{7}|\|{7}|={7}|>{7})/m;
const SIDE_AFTER: Record<string, Side | undefined> = { "<": "ours", "|": "base", "=": "theirs" };

/** The line of the first merge marker, counted from 1. */
export function findMergeMarker(text: string): number | undefined {
  const offset = text.search(MARKER);
  return offset < 0 ? undefined : splitLines(text.slice(0, offset)).length;
}

/**
 * Lays our side's changes over their side, as npm does.
 * @throws {LadingError} `EJSONPARSE` where a side is no JSON.
 */
export function mergeSides(text: string, file: string): JsonObject {
  const [ours, theirs] = (["ours", "theirs"] as const).map((side) => {
    const document = parseJsonObject(textOf(side, text), file);
    checkNesting(document, file);
    return document;
  });
  return merge(parseBase(textOf("base", text)), ours, theirs) as JsonObject;
}

/** The other sides' lines are left blank, so that an error names the line of the real file. */
function textOf(side: Side, text: string): string {
  let current: Side | undefined;
  const lines = splitLines(text).map((line) => {
    if (!MARKER.test(line)) return (current ?? side) === side ? line : "";
    current = SIDE_AFTER[line[0]];
    return "";
  });
  return lines.join("\n");
}

/** Unless git was asked to show the base, it is only the lines that the sides share. */
function parseBase(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function merge(base: unknown, ours: unknown, theirs: unknown): unknown {
  if (!isObject(ours) || !isObject(theirs)) {
    const isOursUnchanged = Array.isArray(base) || isObject(base)
      ? JSON.stringify(ours) === safeText(base)
      : ours === base;
    return isOursUnchanged ? theirs : ours;
  }
  const before = isObject(base) ? base : {};
  const keys = new Set([...Object.keys(theirs), ...Object.keys(ours)]);
  const merged = [...keys].map((key) =>
    [key, merge(own(before, key), own(ours, key), own(theirs, key))] as const
  );
  return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
}

function safeText(value: unknown): string {
  checkNesting(value, "The base of the merge");
  return JSON.stringify(value);
}
