import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { install } from "../../mod.ts";
import { run, scriptCommand } from "../support/child.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { projectWith, snapshot } from "../support/projects.ts";
import { seeded } from "../support/random.ts";

// The process kills itself before its nth change to the project, so that every moment is one at
// which something could go wrong, however busy the machine is.
const KILLED_INSTALL = `
  const fs = process.getBuiltinModule("node:fs");
  const changes = [];
  for (const name of "mkdir open writeFile link symlink chmod rename truncate rmdir unlink".split(" ")) {
    const real = fs[name + "Sync"];
    fs[name + "Sync"] = (...args) => {
      const isChange = args[1] !== "r" && args.some((arg) => String(arg).startsWith(data.folder));
      if (isChange && changes.push(name) === data.moment) process.kill(process.pid, "SIGKILL");
      return real(...args);
    };
  }
  await lading.install(data.folder, data.options);
  console.log(JSON.stringify(changes));`;

test("after a killed install, the next run undoes it and loses nothing", async (t) => {
  const content = { "lib/one.js": "1", "lib/two.js": "2" };
  const project = await projectWith(t, {
    "c@1.0.0": { content },
    "c@2.0.0": { content },
    "a@1.0.0": { dependencies: { c: "1" }, bin: { old: "index.js" } },
    "a@2.0.0": { dependencies: { c: "2" }, bin: { new: "index.js" } },
    "b@1.0.0": { dependencies: { c: "1" }, content },
    "d@1.0.0": { content },
    "e@1.0.0": { dependencies: { d: "2" } },
    "e@2.0.0": { dependencies: { d: "2" } },
    "d@2.0.0": {},
    "f@1.0.0": { content },
  }, { name: "app" });
  await project.install({ add: ["a@1", "b", "d@1", "e@1", "f"] });
  // One lies in a package that stays, and one in a package whose parent is replaced.
  const built = ["node_modules/b/addon.node", "node_modules/e/node_modules/d/addon.node"];
  writeTree(project.folder, Object.fromEntries(built.map((path) => [path, "built"])));
  const options = { ...project.registry.options, add: ["a@2", "e@2"], remove: "f" };
  async function attempt(moment) {
    const folder = tempFolder();
    cpSync(project.folder, folder, { recursive: true, verbatimSymlinks: true });
    return { folder, ...await run(scriptCommand(KILLED_INSTALL, { folder, options, moment })) };
  }
  const whole = await attempt(0);
  const changes = JSON.parse(whole.stdout);
  assert.ok(built.every((path) => existsSync(join(whole.folder, path))));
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
    const ageOf = (part, now = left) =>
      states.findIndex((state) => isDeepStrictEqual(partOf(state, part), partOf(now, part)));
    assert.ok(ageOf("package.json") >= 0 && ageOf("package-lock.json") >= 0, `moment ${moment}`);
    // A run that fails before its own commit shows what the recovery alone does.
    await assert.rejects(install(folder, { ...options, add: "absent" }), { code: "E404" });
    const recovered = snapshot(folder);
    seen.push(["old", "new"][ageOf("node_modules/", recovered)] ?? `a mix at moment ${moment}`);

    await install(folder, options);
    assert.deepEqual(snapshot(folder), states[1], `moment ${moment}`);
    assert.deepEqual(readdirSync(folder), readdirSync(whole.folder), `moment ${moment}`);
  }
  assert.deepEqual(new Set(seen), new Set(["old", "new"]));
});

test("installs that race in one project leave it whole", async (t) => {
  const packages = Object.fromEntries([..."abcdefgh"].map((name) => [`${name}@1.0.0`, {}]));
  const project = await projectWith(t, packages, { name: "app" });
  await project.install({ add: [..."abcdefgh"] });
  const whole = snapshot(project.folder);
  const options = {
    ...project.registry.options,
    frozen: true,
    overwrite: true,
    cache: tempFolder(),
  };
  const code = "for (let n = 0; n < 25; n++) await lading.install(data.folder, data.options);";
  const command = scriptCommand(code, { folder: project.folder, options });
  const outcomes = await Promise.all([run(command), run(command)]);
  assert.deepEqual(outcomes.map(({ stderr }) => stderr), ["", ""]);
  assert.deepEqual(snapshot(project.folder), whole);
});
