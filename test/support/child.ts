import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { buffer, text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { buildIfStale } from "../../.scripts/dist.js";
import { projectRoot } from "./tools.ts";

/** The words that run `code` as a module, in which `lading` is the built library and `data` is given. */
export function scriptCommand(code, data) {
  buildIfStale();
  const entry = JSON.stringify(pathToFileURL(`${projectRoot}dist/node/mod.js`));
  const start = `import * as lading from ${entry}; const data = ${JSON.stringify(data)};`;
  return [process.execPath, "--input-type=module", "--eval", `${start}\n${code}`];
}

/** Starts a program without blocking the servers of this process. `ended` gives its outcome. */
export function start([program, ...args], options) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const parts = [buffer(child.stdout), text(child.stderr), once(child, "close")];
  const ended = Promise.all(parts).then(([bytes, stderr, [status, signal]]) => ({
    bytes,
    stdout: String(bytes),
    stderr,
    status,
    signal,
  }));
  return { child, ended };
}

export const run = (command, options) => start(command, options).ended;
