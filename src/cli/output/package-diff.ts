// Prints what differs between two packages.
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { ChangedFile, PackageDiff } from "../../../mod.ts";
import { concat } from "../../base/bytes.ts";
import { printable } from "../../base/printable.ts";
import { createBudget } from "../../diff/match-lines.ts";
import { countChanges, formatPatch, isBinary } from "../../diff/patch.ts";
import { count } from "./format.ts";
import { markdownCode, markdownText } from "./markdown.ts";
import { describeNotices, noticesInMarkdown } from "./notices.ts";
import type { Color, Terminal } from "./terminal.ts";
import { process } from "../process.ts";

const BATCH_BYTES = 16_384;
/** On a terminal a longer line is broken, so that no string outgrows the engine's bound. */
const LONGEST_LINE = 1_000_000;
const LINE_COLORS: [RegExp, Color][] = [
  [/^diff /, "bold"],
  [/^@@/, "cyan"],
  [/^\+/, "green"],
  [/^-/, "red"],
];

/** A file without its bytes. A binary one has no counts. */
interface FileStat extends Pick<ChangedFile, "path" | "change"> {
  binary: boolean;
  insertions?: number;
  deletions?: number;
}

export function statsOf(files: ChangedFile[]): FileStat[] {
  const budget = createBudget();
  return files.map((file) => {
    const stat = { path: file.path, change: file.change, binary: isBinary(file) };
    return stat.binary ? stat : { ...stat, ...countChanges(file, budget) };
  });
}

function headline({ from, to, files }: PackageDiff): string {
  const changed = `${count(files.length, "file")} changed`;
  return `From ${from.name}@${from.version} to ${to.name}@${to.version}: ${changed}`;
}

function linesChanged({ binary, insertions, deletions }: FileStat): string {
  return binary ? "binary" : `+${insertions} -${deletions}`;
}

export function printStat(diff: PackageDiff, terminal: Terminal): void {
  const stats = statsOf(diff.files);
  const width = stats.reduce((most, stat) => Math.max(most, linesChanged(stat).length), 0);
  printPreamble(diff, terminal);
  for (const stat of stats) {
    const lines = linesChanged(stat).padStart(width);
    terminal.print(`  ${stat.change.padEnd(8)}  ${lines}  ${printable(stat.path)}`);
  }
}

export function packageDiffInMarkdown(diff: PackageDiff): string[] {
  const rows = statsOf(diff.files)
    .map((stat) => `| ${markdownCode(stat.path)} | ${stat.change} | ${linesChanged(stat)} |`);
  const table = rows.length > 0 ? ["", "| File | Change | Lines |", "|---|---|---|", ...rows] : [];
  return [`### ${markdownText(headline(diff))}`, ...noticesInMarkdown(diff.notices), ...table];
}

function printPreamble(diff: PackageDiff, terminal: Terminal): void {
  terminal.print(terminal.paint("bold", headline(diff)));
  for (const line of describeNotices(diff.notices, terminal)) terminal.print(line);
}

/**
 * `git apply` passes over all that comes before the first file, so notices and binary files go there.
 * @param isExact a program reads it. Otherwise control characters are spelt out.
 */
export async function printPatch(
  diff: PackageDiff,
  terminal: Terminal,
  isExact: boolean,
  signal?: AbortSignal,
): Promise<void> {
  printPreamble(diff, terminal);
  const texts: ChangedFile[] = [];
  for (const file of diff.files) {
    if (isBinary(file)) terminal.print(`Binary file ${file.change}: ${printable(file.path)}`);
    else texts.push(file);
  }
  if (texts.length > 0) terminal.print("");
  const { stdout } = process;
  const write = isExact ? (bytes: Uint8Array) => stdout.write(bytes) : createLinePrinter(terminal);
  for (const batch of batchesOf(texts)) {
    write(batch);
    // Also lets Ctrl-C in. A failure is bin.ts's to report.
    const next = stdout.writableNeedDrain ? once(stdout, "drain", { signal }) : setImmediate();
    if (!await next.then(() => true, () => false)) break;
    if (signal?.aborted) break;
  }
}

function* batchesOf(files: ChangedFile[]): Generator<Uint8Array> {
  const budget = createBudget();
  let [batch, size]: [Uint8Array[], number] = [[], 0];
  for (const file of files) {
    for (const piece of formatPatch(file, budget)) {
      batch.push(piece);
      size += piece.length;
      if (size < BATCH_BYTES) continue;
      yield concat(batch);
      [batch, size] = [[], 0];
    }
  }
  yield concat(batch);
}

function createLinePrinter({ paint, print }: Terminal): (bytes: Uint8Array) => void {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let unfinished = "";
  function colored(line: string): string {
    const [, color] = LINE_COLORS.find(([start]) => start.test(line)) ?? [];
    return color ? line.split("\t").map((part) => paint(color, part)).join("\t") : line;
  }
  return (bytes) => {
    const lines = (unfinished + decoder.decode(bytes, { stream: true })).split("\n");
    unfinished = lines.at(-1)!.length > LONGEST_LINE ? "" : lines.pop()!;
    print(...lines.map(colored));
  };
}
