// The memory of other processes, as Linux accounts for it.
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";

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
