// Outside src/host, src/cli and src/adapters, the source must compile without Node's types.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";

const args = ["--project", "test/checks/tsconfig.web.json", "--listFiles", "--pretty", "false"];
const { stdout } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", ...args], {
  encoding: "utf8",
});
assert.ok(/\/mod\.ts$/m.test(stdout), "tsc did not read mod.ts");
assert.ok(!stdout.includes("/@types/node/"), "Node's types came in through a reference");

// The host's files are compiled too, since the rest imports them, but only the rest is judged.
const errors = stdout.split("\n").filter((line) =>
  /error TS/.test(line) && !/^src\/host\//.test(line)
);
for (const line of errors) console.error(line);
process.exitCode = errors.length > 0 ? 1 : 0;
