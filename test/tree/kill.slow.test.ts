import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { install } from "../../mod.ts";
import { run, scriptCommand } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { projectWith, snapshot } from "../support/projects.ts";
import { seeded } from "../support/random.ts";

// The process kills itself before its nth change to the project, so that every moment is one at
// which something could go wrong, however busy the machine is.
const KILLED_INSTALL = `
  const fs = process.getBuiltinModule("node:fs");
  const changes = [];
  for (const name of "mkdir open writeFile link symlink chmod rename rm rmdir unlink".split(" ")) {
    const real = fs[name + "Sync"];
    fs[name + "Sync"] = (...args) => {
      const isChange = args[1] !== "r" && args.some((arg) => String(arg).startsWith(data.folder));
      if (isChange && changes.push(name) === data.moment) process.kill(process.pid, "SIGKILL");
      return real(...args);
    };
  }
  await lading.install(data.folder, data.options);
  console.log(JSON.stringify(changes));`;

test("a killed install leaves the old tree or the new one, and the next run clears the rest", async (t) => {
  const content = { "lib/one.js": "1", "lib/two.js": "2" };
  const project = await projectWith(t, {
    "c@1.0.0": { content },
    "c@2.0.0": { content },
    "a@1.0.0": { dependencies: { c: "1" }, bin: { old: "index.js" } },
    "a@2.0.0": { dependencies: { c: "2" }, bin: { new: "index.js" } },
    "b@1.0.0": { dependencies: { c: "1" }, content },
    "d@1.0.0": { content },
  }, {});
  await project.install({ add: ["a@1", "b", "d"] });
  const options = { ...project.registry.options, add: "a@2", remove: "d" };
  async function attempt(moment) {
    const folder = tempFolder();
    cpSync(project.folder, folder, { recursive: true, verbatimSymlinks: true });
    return { folder, ...await run(scriptCommand(KILLED_INSTALL, { folder, options, moment })) };
  }
  const whole = await attempt(0);
  const changes = JSON.parse(whole.stdout);
  const states = [project.folder, whole.folder].map((folder) => snapshot(folder));

  // Every moment around a rename, and random ones for the rest.
  const random = seeded(6);
  const moments = new Set(changes.flatMap((name, at) => name === "rename" ? [at + 1, at + 2] : []));
  assert.ok(changes.length > 50);
  while (moments.size < 50) moments.add(1 + random.below(changes.length));
  const seen = [];
  for (const moment of moments) {
    const { folder, signal } = await attempt(moment);
    assert.equal(signal, "SIGKILL");
    const left = snapshot(folder);
    const partOf = (state, part) => Object.entries(state).filter(([path]) => path.startsWith(part));
    const ageOf = (part) =>
      states.findIndex((state) => isDeepStrictEqual(partOf(state, part), partOf(left, part)));
    assert.ok(ageOf("package.json") >= 0 && ageOf("package-lock.json") >= 0, `moment ${moment}`);
    seen.push(
      existsSync(join(folder, "node_modules"))
        ? ["old", "new"][ageOf("node_modules/")] ?? "mix"
        : "absent",
    );

    await install(folder, options);
    assert.deepEqual(snapshot(folder), states[1], `moment ${moment}`);
    assert.deepEqual(readdirSync(folder), readdirSync(whole.folder), `moment ${moment}`);
  }
  assert.deepEqual(new Set(seen), new Set(["old", "absent", "new"]));
  assert.equal(seen.filter((state) => state === "absent").length, 1, "only between two renames");
});
