import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { tempFolder } from "../../support/folders.ts";
import { commands } from "../../support/runtimes.ts";
import { projectRoot } from "../../support/tools.ts";

const CHILD = fileURLToPath(new URL("child.ts", import.meta.url));
const MARK = "outcome:";

/** Runs a topic's cases from source, in a process of Node, Deno or Bun. `prefix` wraps its command. */
export function launchProcess(runtime, casesFile, data, prefix = []) {
  const dataFile = join(tempFolder({ "data.json": JSON.stringify(data) }), "data.json");
  const [program, ...args] = [...prefix, ...commands[runtime]];
  const child = spawn(program, [...args, CHILD, casesFile, dataFile, MARK], {
    cwd: projectRoot,
    env: { ...process.env, NO_COLOR: "1" },
    stdio: ["pipe", "pipe", "inherit"],
  });
  // A child that has died is reported by its exit, not by the write that follows.
  child.stdin.on("error", () => {});
  const ended = once(child, "close");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async run(name) {
      child.stdin.write(`${JSON.stringify(name)}\n`);
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        if (line.value.startsWith(MARK)) return JSON.parse(line.value.slice(MARK.length));
        console.log(line.value);
      }
      throw new Error(`The process ended with ${(await ended).join(" ")}`);
    },
    async close() {
      child.kill("SIGKILL");
      await ended;
    },
  };
}
