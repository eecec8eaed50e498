import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { extract } from "../../../mod.ts";
import { refusal } from "../../support/loopback.ts";
import { projectWith, snapshot } from "../../support/projects.ts";

const PACKAGES = { "a@1.0.0": {}, "a@2.0.0": {} };

/** Makes `renameSync` fail with `code` wherever `isLocked(from, to)`. */
function lockFiles(t, code, isLocked) {
  const { renameSync } = fs;
  t.mock.method(fs, "renameSync", (from, to) => {
    if (isLocked(from, to)) throw Object.assign(new Error(`${code}: rename`), { code });
    renameSync(from, to);
  });
}

for (const code of ["EPERM", "EBUSY"]) {
  test(`install and extract outlast ${code} from every rename`, async (t) => {
    const { install, json, folder, registry } = await projectWith(t, PACKAGES, {});
    await install({ add: "a@1" });
    let calls = 0;
    lockFiles(t, code, () => ++calls % 3 !== 0);
    await install({ add: "a@2" });
    assert.equal(json("node_modules/a/package.json").version, "2.0.0");
    await extract("a@1", join(folder, "node_modules/a"), registry.options);
    assert.equal(json("node_modules/a/package.json").version, "1.0.0");
  });
}

test("a lock that stays fails the install, which changes nothing", async (t) => {
  const { install, folder } = await projectWith(t, PACKAGES, {});
  await install({ add: "a@1" });
  const before = snapshot(folder);
  lockFiles(t, "EPERM", (from) => from.endsWith("node_modules/a"));
  assert.match((await refusal(install({ add: "a@2" }), "EPERM")).message, /Close any program/);
  assert.deepEqual(snapshot(folder), before);
});
