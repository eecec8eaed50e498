// A declared patch explains a file only if it turns the tarball's content into what is there.
import { equalBytes, fromUtf8 } from "../../base/bytes.ts";
import { splitLines } from "../../base/text.ts";

/** What a patch does to one file. */
export interface FilePatch {
  /** Absent for a new file. */
  from?: string;
  /** Absent for one that is deleted. */
  to?: string;
  hunks: Hunk[];
  isBinary?: boolean;
}

interface Hunk {
  /** Where `before` begins, counted from 0. */
  line: number;
  before: string[];
  after: string[];
}

/** @param folder what the patch's paths begin with, if they do not start inside the package. */
export function parsePatch(text: string, folder: RegExp = /^/): FilePatch[] {
  const files: FilePatch[] = [];
  const lines = splitLines(text).values();
  const pathOf = (written: string): string | undefined =>
    written === "/dev/null"
      ? undefined
      : unquote(written).replace(/^[ab]\//, "").replace(folder, "");
  let isInHeader = false;
  for (const line of lines) {
    const [, mark, rest] = /^(diff --git|---|\+\+\+|rename from|rename to|@@) (.*)/.exec(line) ??
      [];
    if (mark === "diff --git") {
      // The two names are equal unless the lines that follow say otherwise.
      const path = pathOf(rest.slice(0, Math.floor(rest.length / 2)));
      files.push({ from: path, to: path, hunks: [] });
    } else if (mark === "---" && !isInHeader) files.push({ hunks: [] });
    isInHeader = mark === "diff --git" || isInHeader && mark !== "+++";
    const file = files.at(-1);
    if (!file) continue;
    if (mark === "---") file.from = pathOf(rest.split("\t")[0]);
    else if (mark === "+++") file.to = pathOf(rest.split("\t")[0]);
    else if (mark === "rename from") file.from = unquote(rest).replace(folder, "");
    else if (mark === "rename to") file.to = unquote(rest).replace(folder, "");
    else if (mark === "@@") file.hunks.push(readHunk(rest, lines));
    else if (line.startsWith("new file mode")) file.from = undefined;
    else if (line.startsWith("deleted file mode")) file.to = undefined;
    else if (/^(?:GIT binary patch|Binary files )/.test(line)) file.isBinary = true;
  }
  return files;
}

/** git quotes an unusual name, and writes its bytes in octal. */
function unquote(name: string): string {
  if (!name.startsWith('"')) return name;
  return name.slice(1, -1).replace(/(?:\\[0-7]{3})+|\\(.)/g, (escape: string, char?: string) => {
    return char ??
      fromUtf8(Uint8Array.from(escape.match(/\d{3}/g)!, (octal) => parseInt(octal, 8)));
  });
}

function readHunk(header: string, lines: Iterator<string, unknown>): Hunk {
  const [, start = "1", before = "1", after = "1"] =
    /^-(\d+)(?:,(\d+))? \+\d+(?:,(\d+))?/.exec(header) ?? [];
  const hunk: Hunk = { line: Number(start) - (before === "0" ? 0 : 1), before: [], after: [] };
  while (hunk.before.length < Number(before) || hunk.after.length < Number(after)) {
    const { done, value: line } = lines.next();
    if (done) break;
    if (line.startsWith("\\")) continue;
    if (line[0] !== "+") hunk.before.push(line.slice(1));
    if (line[0] !== "-") hunk.after.push(line.slice(1));
  }
  return hunk;
}

/** Whether patches turn `original` into `found`. Line ends do not count, as patchers vary in them. */
export function isPatchedTo(
  steps: FilePatch[],
  original: Uint8Array,
  found: Uint8Array,
): boolean {
  if (steps.every(({ hunks }) => hunks.length === 0)) return equalBytes(original, found);
  let lines = splitLines(fromUtf8(original));
  for (const { hunks } of steps) {
    let shift = 0;
    for (const { line, before, after } of hunks) {
      const at = findNear(lines, before, line + shift);
      if (at === undefined) return false;
      lines = [...lines.slice(0, at), ...after, ...lines.slice(at + before.length)];
      shift = at - line + after.length - before.length;
    }
  }
  return lines.join("\n").trimEnd() === splitLines(fromUtf8(found)).join("\n").trimEnd();
}

/** Patchers look this many lines around the place that a hunk names. */
const MAX_SHIFT = 200;

function findNear(lines: string[], wanted: string[], start: number): number | undefined {
  const isAt = (at: number): boolean =>
    at >= 0 && wanted.every((line, index) => lines[at + index]?.trimEnd() === line.trimEnd());
  for (let distance = 0; distance <= MAX_SHIFT; distance++) {
    const at = [start + distance, start - distance].find(isAt);
    if (at !== undefined) return at;
  }
}
