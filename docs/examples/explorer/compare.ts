// The Compare view: two verified versions, and what changed between them.
import type { ChangedFile, PackageDiff, Receipt } from "lading";
import { openClient, withProvenance } from "./client.ts";
import { byId, type Child, count, el, fill, formatBytes } from "./dom.ts";
import { failurePanel } from "./failure.ts";
import { hunksOf, type Line } from "./line-diff.ts";
import { treeProgress } from "./progress.ts";
import { signatureBadge } from "./receipt.ts";

const OPEN_AT_FIRST = 5;
const MOST_LINES = 2000;
const LONGEST_LINE = 2000;
const TONES = { " ": "", "-": "removed", "+": "added" };

export async function showComparison(from: string, to: string, signal: AbortSignal): Promise<void> {
  byId<HTMLInputElement>("from").value = from;
  byId<HTMLInputElement>("to").value = to;
  const output = fill(byId("comparison"));
  if (!from || !to) return;
  const { element, onProgress } = treeProgress("Verifying both");
  fill(output, element);
  const client = await openClient({ signal, onProgress });
  const content = await withProvenance((options) => client.diff(from, to, options))
    .then(render, async (error) => [await failurePanel(error)]);
  if (!signal.aborted) fill(output, ...content);
}

function render({ from, to, files, notices }: PackageDiff): Child[] {
  const tally = (["modified", "added", "removed"] as const).flatMap((kind) => {
    const { length } = files.filter(({ change }) => change === kind);
    return length > 0 ? `${length} ${kind}` : [];
  });
  const isUnchecked = [from, to].some(({ provenance }) => provenance.status === "skipped");
  return [
    el("div", { className: "proofs" }, side("From", from), side("To", to)),
    el(
      "section",
      { id: "notices", className: "panel" },
      titleBar(notices.length > 0 ? count(notices.length, "notice") : "No notices"),
      ...notices.map(({ code, message }) =>
        el("p", {}, el("code", {}, code), el("span", {}, message))
      ),
      notices.length === 0 && el("p", {}, "No new install script, dependency, command or licence."),
      isUnchecked && el("p", {}, "Provenance was not compared: the registry did not hand it over."),
    ),
    el(
      "section",
      { id: "changes", className: "panel" },
      titleBar(
        files.length > 0 ? count(files.length, "changed file") : "The files are the same",
        tally.join(" · "),
      ),
      ...files.map((file, index) => fileSection(file, index < OPEN_AT_FIRST)),
    ),
  ];
}

function titleBar(title: string, facts = ""): HTMLElement {
  return el("div", { className: "bar" }, el("h2", {}, title), el("small", {}, facts));
}

function side(title: string, receipt: Receipt): HTMLElement {
  const { name, version, fileCount = 0, unpackedSize = 0, signature } = receipt;
  const href = `?${new URLSearchParams({ spec: receipt.from })}`;
  return el(
    "section",
    { className: "panel side" },
    el("small", {}, title),
    el("h2", {}, el("a", { href }, `${name} ${version}`)),
    el(
      "p",
      {},
      signatureBadge(signature.status),
      `${count(fileCount, "file")} · ${formatBytes(unpackedSize)}`,
    ),
  );
}

/** A file's lines are compared only when it is opened. */
function fileSection(file: ChangedFile, open: boolean): HTMLElement {
  const { path, change, before, after } = file;
  const sizes = [before, after].flatMap((bytes) => bytes ? formatBytes(bytes.length) : []);
  const summary = el(
    "summary",
    {},
    el("span", { className: `change ${change}` }, change),
    el("code", {}, path),
    el("small", {}, sizes.join(" → ")),
  );
  const section = el("details", { open }, summary);
  section.addEventListener("toggle", () => section.append(changedLines(file)), { once: true });
  return section;
}

function changedLines({ before, after }: ChangedFile): HTMLElement {
  const note = (text: string): HTMLElement => el("p", { className: "gap" }, text);
  if ([before, after].some((bytes) => bytes?.subarray(0, 8000).includes(0))) {
    return note("This is a binary file.");
  }
  // Each line keeps its ending, so that a change of the endings shows too.
  const [earlier, later] = [before, after]
    .map((bytes) => new TextDecoder().decode(bytes).match(/[^\n]*\n|[^\n]+/g) ?? []);
  const lines = hunksOf(earlier, later).flatMap((hunk) => [undefined, ...hunk]).slice(1);
  if (lines.length === 0) return note("No line of text differs.");
  return el(
    "div",
    { className: "lines" },
    ...lines.slice(0, MOST_LINES).map((line) => line ? row(line) : note("⋯")),
    lines.length > MOST_LINES && note(`${count(lines.length - MOST_LINES, "more line")} not shown`),
  );
}

function row({ sign, text, before, after }: Line): HTMLElement {
  const rest = text.length > LONGEST_LINE &&
    ` … ${count(text.length - LONGEST_LINE, "more character")}`;
  return el(
    "div",
    { className: TONES[sign] },
    ...[before, after].map((number) => el("small", {}, `${number ?? ""}`)),
    el("span", {}, sign),
    el("code", {}, text.slice(0, LONGEST_LINE).replace(/\r?\n$/, ""), rest),
  );
}
