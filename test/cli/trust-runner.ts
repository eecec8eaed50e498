import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { tempFolder } from "../support/folders.ts";

buildIfStale();

/** With `answer`, it runs on a terminal, and that is typed at each question. */
export async function lading(cwd, args, answer) {
  const line = [process.execPath, bin, ...args];
  const [program, ...rest] = answer === undefined
    ? line
    : ["script", "-qec", line.map((word) => `'${word}'`).join(" "), "/dev/null"];
  const env = { PATH: process.env.PATH, HOME: tempFolder(), NO_COLOR: "1" };
  const child = spawn(program, rest, { cwd, env });
  const output = { stdout: "", stderr: "" };
  let answered = 0;
  child.stderr.on("data", (chunk) => output.stderr += chunk);
  child.stdout.on("data", (chunk) => {
    const asked = (output.stdout += chunk).split("[fingerprint])? ").length - 1;
    for (; answered < asked; answered++) child.stdin.write(answer);
  });
  const [status] = await once(child, "close");
  return { status, ...output };
}
