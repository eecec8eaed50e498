// Usage: npm test -- [--quick | --long] [part of a path...]
// *.slow.test.ts need real packages, servers or other runtimes, and --quick leaves them out.
// *.long.test.ts take minutes in all. They run under --long, or when a part of a path names them.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { buildIfStale } from "../.scripts/dist.js";

const { values: { quick, long }, positionals: parts } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: "boolean" }, long: { type: "boolean" } },
});

function testsBelow(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return entry.name === "node_modules" ? [] : testsBelow(path);
    return path.endsWith(".test.ts") && isInTier(path) ? path : [];
  });
}

function isInTier(path) {
  if (path.endsWith(".long.test.ts")) return long || !quick && parts.length > 0;
  return !long && !(quick && path.endsWith(".slow.test.ts"));
}

const files = testsBelow("test").filter((path) =>
  parts.length === 0 || parts.some((part) => path.includes(part))
);
if (files.length === 0) {
  console.error(`No test file matches ${parts.join(" or ")}`);
  process.exit(2);
}
buildIfStale();
const flags = ["--test", "--test-reporter=spec", `--test-concurrency=${availableParallelism()}`];
const args = ["--import", "tsx", ...flags, ...files];
process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
