// The memory of other processes, as Linux accounts for it.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { findProgram } from "./runtimes.ts";

export const needsProcFiles = {
  skip: !existsSync(`/proc/self/task/${process.pid}/children`) && "needs Linux's /proc",
};

/** The bytes that a process has resident, and the most that it has had. */
export function residentMemory(pid) {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const bytes = (field) => new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1] * 1024;
  return { now: bytes("VmRSS"), peak: bytes("VmHWM") };
}

/** The id of the newest child of this process that runs a program of this name. */
export function childNamed(name) {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, "utf8").match(/\d+/g);
  return children.findLast((pid) => readFileSync(`/proc/${pid}/comm`, "utf8").trim() === name);
}

export const needsMemoryCap = {
  skip: needsProcFiles.skip || !findProgram("prlimit") && "needs prlimit, from util-linux",
};

/** The words before a command that have the kernel refuse it more than `bytes` (RLIMIT_DATA). */
export const cappedAt = (bytes) => ["prlimit", `--data=${bytes}`, "--core=0"];

/**
 * Puts that cap on a running child of this process, on top of what it has. The limit counts what is
 * only reserved too, and V8 cannot start without reserving 512 MiB for code.
 */
export function capGrowth(pid, bytes) {
  const reserved = /VmData:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024;
  const [program, ...args] = cappedAt(reserved + bytes);
  execFileSync(program, [...args, `--pid=${pid}`]);
}
