// Installs Wine, Firefox and WebKit where they are missing, which takes root on Debian, and runs
// the tests on them.
// Usage: npm run test:platforms -- [windows] [firefox] [webkit]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { INSTALLERS } from "./programs.ts";

const TESTS = {
  windows: [
    "--test",
    "--test-reporter=spec",
    "test/platforms/windows.ts",
    "test/install/shims.test.ts",
  ],
  firefox: ["test/runtimes/run.ts", "--runtime=firefox"],
  webkit: ["test/runtimes/run.ts", "--runtime=webkit"],
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TESTS);
const unknown = chosen.find((name) => !Object.hasOwn(TESTS, name));
if (unknown !== undefined) {
  console.error(`Unknown name "${unknown}". Choose from: ${Object.keys(TESTS).join(", ")}`);
  process.exit(2);
}

const secondsSince = (time) => Math.round((performance.now() - time) / 1000);
const summary = [];
for (const name of chosen) {
  let started = performance.now();
  INSTALLERS[name]();
  const installing = secondsSince(started);
  started = performance.now();
  const args = ["--import", "tsx", ...TESTS[name]];
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit" });
  if (status !== 0) process.exitCode = 1;
  const outcome = status === 0 ? "passed" : "FAILED";
  summary.push(
    `${name}: ${outcome} in ${secondsSince(started)} s, after ${installing} s to install`,
  );
}
console.log(summary.join("\n"));
