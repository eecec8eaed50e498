import type { Progress } from "../../../mod.ts";
import { printable } from "../../base/printable.ts";
import { formatBytes } from "./format.ts";
import { process } from "../process.ts";

const WIDTH = 20;
const REDRAW_AFTER = 50;
const ERASE_LINE = "\r\x1b[K";

/** What the line says at one moment. */
interface Frame {
  phase: string;
  /** How much of the bar is filled, from 0 to 1. */
  share: number;
  text: string;
}

/** One line on standard error, redrawn in place. It has no timer, so it never holds the process. */
export function createProgressBar(
  isForTree: boolean,
): { show(progress: Progress): void; clear(): void } {
  const frameOf = isForTree ? followTree() : frameOfPackage;
  let drawnAt = -Infinity;
  let shown: string | undefined;
  return {
    show(progress) {
      const frame = frameOf(progress);
      if (!frame) return;
      const { phase, share, text } = frame;
      const now = performance.now();
      const isNews = phase !== shown && progress.loaded > 0;
      if (now - drawnAt < REDRAW_AFTER && !isNews) return;
      drawnAt = now;
      shown = phase;
      const bar = "█".repeat(Math.min(Math.round(WIDTH * share), WIDTH)).padEnd(WIDTH, "░");
      const line = printable(`${bar} ${phase} ${text}`);
      process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    },
    clear() {
      if (shown) process.stderr.write(ERASE_LINE);
      shown = undefined;
    },
  };
}

function frameOfPackage({ phase, spec, loaded, total }: Progress): Frame {
  const format = phase === "verify" || phase === "install" ? String : formatBytes;
  const amount = loaded ? format(loaded) + (total ? ` of ${format(total)}` : "") : "";
  return { phase, share: total ? loaded / total : 0, text: `${spec} ${amount}` };
}

/** Until the tree is known the bar stays empty, and the bytes count up. From then it only grows. */
function followTree(): (progress: Progress) => Frame | undefined {
  const downloads = new Map<string, number>();
  let bytes = 0;
  let share: number | undefined;
  return (progress) => {
    const { phase, spec, loaded } = progress;
    if (phase === "install") {
      const frame = frameOfPackage(progress);
      share = Math.max(share ?? 0, frame.share);
      return { ...frame, share };
    }
    if (share !== undefined) return undefined;
    if (phase === "download") {
      bytes += Math.max(loaded - (downloads.get(spec) ?? 0), 0);
      downloads.set(spec, loaded);
    }
    return { phase: "resolve", share: 0, text: bytes ? `${formatBytes(bytes)} downloaded` : "" };
  };
}
