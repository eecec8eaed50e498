import process from "node:process";
import type { Progress } from "../../../mod.ts";
import { printable } from "../../base/printable.ts";
import { formatBytes } from "./format.ts";

const WIDTH = 20;
const REDRAW_AFTER = 50;
const ERASE_LINE = "\r\x1b[K";

/** One line on standard error, redrawn in place. It has no timer, so it never holds the process. */
export function createProgressBar(): { show(progress: Progress): void; clear(): void } {
  let drawnAt = -Infinity;
  let shown: string | undefined;
  let isOverall = false;
  return {
    show({ phase, spec, loaded, total }) {
      // A tree's count of packages says more than any one download of it.
      isOverall ||= phase === "install";
      if (isOverall && phase !== "install") return;
      const now = performance.now();
      if (now - drawnAt < REDRAW_AFTER && (phase === shown || !loaded)) return;
      drawnAt = now;
      shown = phase;
      const filled = total ? Math.min(Math.round(WIDTH * loaded / total), WIDTH) : 0;
      const bar = "█".repeat(filled).padEnd(WIDTH, "░");
      const format = isOverall || phase === "verify" ? String : formatBytes;
      const amount = loaded ? format(loaded) + (total ? ` of ${format(total)}` : "") : "";
      const line = printable(`${bar} ${phase} ${spec} ${amount}`);
      process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    },
    clear() {
      if (shown) process.stderr.write(ERASE_LINE);
      shown = undefined;
    },
  };
}
