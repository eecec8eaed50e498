import process from "node:process";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { start } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";

buildIfStale();

/**
 * Runs the command in a project, with no settings but that project's.
 * With `answer` it runs on a terminal, and that is typed at each question.
 */
export function lading(cwd, args, answer) {
  const words = [process.execPath, bin, ...args];
  const onTerminal = ["script", "-qec", words.map((word) => `'${word}'`).join(" "), "/dev/null"];
  const env = { PATH: process.env.PATH, HOME: tempFolder(), NO_COLOR: "1" };
  const { child, ended } = start(answer ? onTerminal : words, { cwd, env, stdio: "pipe" });
  let shown = "";
  child.stdout.on("data", (chunk) => {
    if (!(shown += chunk).includes("[fingerprint])? ")) return;
    shown = "";
    child.stdin.write(answer);
  });
  return ended;
}
