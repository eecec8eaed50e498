#!/usr/bin/env node
import { useHostEngines } from "./engines.ts";
import { main } from "./main.ts";
import { process } from "./process.ts";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

const interruption = new AbortController();
let exitCode: number | undefined;

// The first signal lets the work clean up after itself. A second one ends the process at once.
for (const [name, number] of Object.entries(SIGNALS)) {
  process.once(name, () => {
    exitCode = 128 + number;
    interruption.abort();
  });
}

// A reader such as `head` may leave early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`lading: ${error.code} Cannot write the output\n`);
  exitCode = 1;
  process.exitCode = exitCode;
});

useHostEngines(interruption.signal);
main(process.argv.slice(2), interruption.signal).then((code) => {
  process.exitCode = exitCode ?? code;
});
