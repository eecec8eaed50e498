import { onAbort } from "../../base/abort.ts";
import { type Bytes, concat, fromUtf8 } from "../../base/bytes.ts";
import { LadingError, messageOf } from "../../base/errors.ts";
import { printable, redactUrls } from "../../base/printable.ts";
import { splitLines } from "../../base/text.ts";
import { host } from "../environment/builtins.ts";

export type Environment = Record<string, string | undefined>;

interface RunOptions {
  cwd: string;
  env: Environment;
  signal?: AbortSignal;
  /** Gives `program` to a shell as a command line. For scripts, which are command lines. */
  shell?: boolean | string;
  /** The program uses this process's terminal. */
  foreground?: boolean;
  /** Stopping the program stops all that it started. It then cannot prompt on the terminal. */
  grouped?: boolean;
  input?: Uint8Array | string;
  /** Keeps the standard output as bytes, up to a limit, instead of adding it to `output`. */
  capture?: { limit: number; tooLarge(): Error };
  /** Stops a program that writes nothing for this many milliseconds. */
  patience?: { milliseconds: number; tooSlow(): Error };
  /**
   * Called again and again while the program runs, and once after. If it rejects, the program is
   * stopped. `printed` counts the bytes that have gone to `output`.
   */
  watch?(printed: number): Promise<void>;
}

interface Outcome {
  /** The exit status, or the signal that ended it. */
  status: number | string;
  captured: Bytes;
  /** The end of what it wrote, safe to print. */
  output: string;
}

const NEED = "Running a program needs Node, Deno or Bun.";
const OUTPUT_KEPT = 64 * 1024;
const GRACE_MILLISECONDS = 2000;
const WATCH_MILLISECONDS = 20;

/** A copy of this process's environment, for a program that it starts. */
export function environment(): Environment {
  const { env } = host(NEED);
  try {
    return { ...env };
  } catch (cause) {
    throw new LadingError("EUNSUPPORTED", `Cannot run a program: ${messageOf(cause)}`, { cause });
  }
}

/** Whether a person may be there to answer a program's question. */
export function hasTerminal(): boolean {
  return [0, 1, 2].some((stream) => host(NEED).getBuiltinModule("node:tty").isatty(stream));
}

function toPrintable(bytes: Uint8Array): string {
  // deno-lint-ignore no-control-regex
  const plain = redactUrls(fromUtf8(bytes)).replace(/\x1b\[[\d;]*m/g, "").replaceAll("\t", "  ");
  return splitLines(plain.trim()).map(printable).join("\n");
}

/** Runs a program to its end. Rejects if it cannot start or was stopped, but not if it fails. */
export async function run(program: string, args: string[], options: RunOptions): Promise<Outcome> {
  const process = host(NEED);
  const { cwd, env, signal, shell, foreground, capture, patience, watch } = options;
  const detached = options.grouped && !foreground && process.platform !== "win32";
  signal?.throwIfAborted();
  const stdio = foreground ? "inherit" : "pipe";
  const child = process.getBuiltinModule("node:child_process")
    .spawn(program, args, { cwd, env, shell, detached, stdio, windowsHide: !foreground });

  const captured: Uint8Array[] = [];
  let capturedSize = 0;
  let output: Uint8Array = new Uint8Array();
  let printed = 0;
  let hasEnded = false;
  let watchTimer: ReturnType<typeof setTimeout> | undefined;
  let stopped: { reason: unknown } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function kill(how: NodeJS.Signals): void {
    try {
      if (detached && child.pid) {
        process.kill(-child.pid, how);
        return;
      }
    } catch {
      // It has ended already, or Deno may signal only the program that it started.
    }
    child.kill(how);
  }

  function stop(reason: unknown): void {
    if (stopped || hasEnded) return;
    stopped = { reason };
    kill("SIGTERM");
    // What it started may hold the pipes open.
    child.stdout?.destroy();
    child.stderr?.destroy();
    clearTimeout(timer);
    timer = setTimeout(kill, GRACE_MILLISECONDS, "SIGKILL");
  }

  function noteLife(): void {
    if (stopped || !patience?.milliseconds) return;
    clearTimeout(timer);
    const wait = Math.min(patience.milliseconds, 2 ** 31 - 1);
    timer = setTimeout(() => stop(patience.tooSlow()), wait);
  }

  function log(chunk: Uint8Array): void {
    printed += chunk.length;
    output = concat([output, chunk]).subarray(-OUTPUT_KEPT);
  }

  function watchSoon(): void {
    if (!watch || hasEnded) return;
    watchTimer = setTimeout(() => watch(printed).then(watchSoon, stop), WATCH_MILLISECONDS);
  }

  child.stderr?.on("data", noteLife).on("data", log);
  child.stdout?.on("data", noteLife).on("data", (chunk: Uint8Array) => {
    if (!capture) return log(chunk);
    capturedSize += chunk.length;
    if (capturedSize > capture.limit) stop(capture.tooLarge());
    else captured.push(chunk);
  });
  // A program may end without reading its input; its status tells the rest.
  child.stdin?.on("error", () => {}).end(options.input);
  noteLife();
  watchSoon();
  const stopListening = onAbort(signal, () => stop(signal?.reason));
  let status: number | string;
  try {
    status = await new Promise<number | string>((resolve, reject) => {
      child.on("error", reject).on("close", (code, name) => resolve(code ?? name ?? 1));
    });
  } finally {
    hasEnded = true;
    clearTimeout(timer);
    clearTimeout(watchTimer);
    stopListening();
  }
  if (stopped) throw stopped.reason;
  await watch?.(printed);
  return { status, captured: concat(captured), output: toPrintable(output) };
}
