// proc-log's events, by which npm's libraries talk to whoever shows their logs.
import process from "node:process";

function emit(channel: "log" | "output" | "input", ...parts: unknown[]): void {
  (process as NodeJS.EventEmitter).emit(channel, ...parts);
}

export function log(level: "http" | "notice" | "warn" | "verbose", ...parts: string[]): void {
  emit("log", level, ...parts);
}

/** Shows a banner, and has npm leave the terminal alone for as long as a task uses it. */
export async function withTerminal(banner: string, task: () => Promise<void>): Promise<void> {
  emit("output", "standard", banner);
  emit("input", "start");
  try {
    await task();
  } finally {
    emit("input", "end");
  }
}
