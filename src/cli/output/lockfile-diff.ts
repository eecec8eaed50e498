// What changed between two lockfiles, for a terminal and for a pull request.
import type { Change } from "../../../mod.ts";
import type { LockfileDiff } from "../../diff/lockfiles.ts";
import { count, formatBytes } from "./format.ts";
import { markdownCode } from "./markdown.ts";
import { describeNotices, noticesInMarkdown } from "./notices.ts";
import type { Color, Terminal } from "./terminal.ts";

/** GitHub refuses a comment of more than 65,536 characters. */
const LONGEST_COMMENT = 60_000;
const ACTIONS: Record<Change["action"], [word: string, color: Color]> = {
  add: ["added", "green"],
  update: ["updated", "cyan"],
  remove: ["removed", "red"],
  move: ["moved", "dim"],
};

export function describeLockfileDiff(diff: LockfileDiff, terminal: Terminal): string[] {
  const { paint } = terminal;
  const rows = changesOf(diff).map((change) => {
    const [word, color] = ACTIONS[change.action];
    const remark = remarkOn(change);
    const text = `${change.name} ${versionsOf(change)}${remark && ` (${remark})`}`;
    return `  ${paint(color, word.padEnd(7))}  ${text}`;
  });
  return [paint("bold", verdictOf(diff)), ...describeNotices(diff.notices, terminal), ...rows];
}

export function lockfileDiffInMarkdown(diff: LockfileDiff): string[] {
  const rows = changesOf(diff).map((change) => {
    const { action, name, unpackedSize } = change;
    const size = unpackedSize === undefined ? "" : formatBytes(unpackedSize);
    const names = [name, versionsOf(change)].map(markdownCode).join(" | ");
    return `| ${ACTIONS[action][0]} | ${names} | ${size} | ${remarkOn(change)} |`;
  });
  const head = ["", "| Change | Package | Version | Size | Note |", "|---|---|---|--:|---|"];
  const lines = [`### ${verdictOf(diff)}`, ...noticesInMarkdown(diff.notices)];
  return fitComment(rows.length > 0 ? [...lines, ...head, ...rows] : lines);
}

function fitComment(lines: string[]): string[] {
  let length = 0;
  const cut = lines.findIndex((line) => {
    length += line.length + 1;
    return length > LONGEST_COMMENT;
  });
  if (cut < 0) return lines;
  const rest = `${
    count(lines.length - cut, "line")
  } did not fit. \`--format=text\` prints them all.`;
  return [...lines.slice(0, cut), "", rest];
}

function changesOf({ added, updated, removed }: LockfileDiff): Change[] {
  const isMove = ({ action }: Change): number => Number(action === "move");
  return [...added, ...updated, ...removed].sort((a, b) => isMove(a) - isMove(b));
}

function verdictOf(diff: LockfileDiff): string {
  const { unpackedSize, notices } = diff;
  const changes = changesOf(diff);
  const parts = Object.entries(ACTIONS).flatMap(([action, [word]]) => {
    const { length } = changes.filter((change) => change.action === action);
    return length > 0 ? `${count(length, "package")} ${word}` : [];
  });
  const size = unpackedSize === undefined
    ? "size unknown"
    : `${unpackedSize < 0 ? "" : "+"}${formatBytes(unpackedSize)}`;
  const packages = parts.length > 0 ? `${parts.join(", ")} (${size})` : "No package changed";
  return notices.length > 0 ? `${packages}, with ${count(notices.length, "notice")}` : packages;
}

function versionsOf({ version, previousVersion }: Change): string {
  return previousVersion === undefined ? version : `${previousVersion} → ${version}`;
}

function remarkOn({ dev, previousDev }: Change): string {
  if (previousDev === undefined) return dev ? "dev" : "";
  return previousDev ? "from dev to production" : "from production to dev";
}
