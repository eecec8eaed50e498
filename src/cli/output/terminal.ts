import type { Progress, Warning } from "../../../mod.ts";
import { printable } from "../../base/printable.ts";
import { createProgressBar } from "./progress.ts";
import { process } from "../process.ts";

const COLORS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Color = keyof typeof COLORS;

/** Where a command's output goes. Whatever is printed has its control characters spelt out. */
export interface Terminal {
  /** Whether a program reads the output: `--json`, or a pipe without `--no-json`. */
  isJson: boolean;
  /** Whether `--json` itself was given. */
  askedForJson: boolean;
  /** Under `--silent`, only what was asked for is printed, and failures. */
  isSilent: boolean;
  /** Makes text safe to print, and colours it where colours are on. */
  paint(color: Color, text: string): string;
  /** Writes lines to standard output. `paint`'s colours and tabs pass, and nothing else does. */
  print(...lines: string[]): void;
  /** Like `print`, to standard error. */
  complain(...lines: string[]): void;
  printJson(value: unknown): void;
  printWarnings(warnings: Warning[]): void;
  /** Absent where no bar is shown. */
  onProgress?(progress: Progress): void;
  /** Takes the progress bar away, until there is more progress. */
  clearProgress(): void;
}

interface Wishes {
  json?: unknown;
  color?: unknown;
  progress?: unknown;
  silent?: unknown;
  loglevel?: unknown;
}

export function createTerminal(wishes: Wishes = {}, isForTree = false): Terminal {
  const { json, color, progress, silent, loglevel } = wishes;
  const { stdout, stderr, env } = process;
  const isCapable = env.TERM !== "dumb";
  const hasColor = Boolean(color ?? (isCapable && !env.NO_COLOR && stdout.isTTY && stderr.isTTY));
  const isSilent = silent === true || loglevel === "silent";
  const hasWarnings = !isSilent && loglevel !== "error";
  const hasBar = progress !== false && !isSilent && isCapable && stderr.isTTY;
  const bar = hasBar ? createProgressBar(isForTree) : undefined;
  // Colours travel as a mark that no outside text can know, and become escapes only at the end.
  const mark = `\ue000${Math.random()}`;

  function write(stream: NodeJS.WriteStream, lines: string[]): void {
    bar?.clear();
    const safe = lines.map((line) => `${line.split("\t").map(printable).join("\t")}\n`).join("");
    stream.write(safe.replaceAll(mark, "\x1b"));
  }

  const paint: Terminal["paint"] = (name, text) =>
    hasColor ? `${mark}[${COLORS[name]}m${printable(text)}${mark}[0m` : printable(text);

  return {
    isJson: Boolean(json ?? !stdout.isTTY),
    askedForJson: json === true,
    isSilent,
    paint,
    print: (...lines) => write(stdout, lines),
    complain: (...lines) => write(stderr, lines),
    printJson(value) {
      bar?.clear();
      stdout.write(`${JSON.stringify(value, null, 2).replace(/[^\n -~]+/g, printable)}\n`);
    },
    printWarnings(warnings) {
      if (!hasWarnings) return;
      write(stderr, warnings.map(({ message }) => `${paint("yellow", "warning")} ${message}`));
    },
    onProgress: bar?.show,
    clearProgress: () => bar?.clear(),
  };
}
