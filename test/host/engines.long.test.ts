// The library's tests of archives, bad input and faults, once more with the command's engines.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { run } from "../support/child.ts";
import { projectRoot } from "../support/tools.ts";

const FILES = [
  "archive/entry-rules",
  "archive/read-tar",
  "install/faults",
  "package/bad-input",
  "trust/signatures",
];

for (const file of FILES) {
  test(`${file} passes with the host's engines`, async () => {
    const preloads = ["--import", "tsx", "--import", "./test/support/host-engines.ts"];
    const command = [process.execPath, ...preloads, "--test-reporter=tap", `test/${file}.test.ts`];
    const env = { ...process.env, NODE_TEST_CONTEXT: undefined };
    const { status, stdout } = await run(command, { cwd: projectRoot, env });
    assert.equal(status, 0, stdout);
    assert.match(stdout, /^# pass [1-9]/m);
  });
}
