import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { extract, tarball } from "../../../mod.ts";
import { run, scriptCommand, start } from "../../support/child.ts";
import { readTree, tempFolder, writeTree } from "../../support/folders.ts";
import { seeded } from "../../support/random.ts";
import { startRegistry } from "../../support/registry.ts";

const registry = await startRegistry();
after(registry.close);
const options = { ...registry.options, cache: tempFolder() };
const random = seeded(4);

const KEPT = { "node_modules/kept/a.js": "kept" };
function publish(name, major, count) {
  const manifest = { name, version: `${major}.0.0` };
  const more = Array.from({ length: count }, (_, index) => [
    `${index % 2}/${index + major}`,
    random.bytes(2000).join(),
  ]);
  const files = { "package.json": JSON.stringify(manifest), ...Object.fromEntries(more) };
  return { ...registry.publish(manifest, files), files: { ...files, ...KEPT } };
}
const large = [publish("a", 1, 100), publish("a", 2, 100)];
const small = [publish("b", 1, 2), publish("b", 2, 2)];

async function killAtRandom(work, data) {
  const code =
    `for (let round = 0;; round++) { await ${work}; if (!round) process.send("going"); }`;
  const { child, ended } = start(scriptCommand(code, { options, ...data }), {
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  await Promise.race([once(child, "message"), ended]);
  await setTimeout(random.below(40));
  child.kill("SIGKILL");
  assert.equal((await ended).stderr, "");
}

/** A run that gets as far as the destination, and so clears up, but then changes nothing. */
const lookIn = (name, folder) =>
  assert.rejects(
    extract(name, folder, { ...options, filter: () => assert.fail("far enough") }),
    /far/,
  );

const isOneOf = (releases, tree) => releases.some(({ files }) => isDeepStrictEqual(tree, files));
const ownFiles = (tree) => Object.entries(tree).filter(([path]) => !(path in KEPT));

function assertNoMix(releases, folder) {
  // Between two renames, the folder or its node_modules is still in the job, for the next run.
  if (!existsSync(folder)) return;
  assert.ok(isOneOf(releases, { ...Object.fromEntries(ownFiles(readTree(folder))), ...KEPT }));
}

test("extract, killed at 50 random moments, leaves one version whole", async () => {
  const parent = tempFolder();
  const folder = join(parent, "a");
  writeTree(folder, large[0].files);
  let leftovers = 0;
  for (let round = 0; round < 50; round++) {
    await killAtRandom("lading.extract(`a@${round % 2 + 1}.0.0`, data.folder, data.options)", {
      folder,
    });
    assertNoMix(large, folder);
    if (readdirSync(parent).length > 1) leftovers++;
    await lookIn("a", folder);
    assert.ok(isOneOf(large, readTree(folder)));
    assert.deepEqual(readdirSync(parent), ["a"]);
  }
  assert.ok(leftovers > 0, "no kill came in mid-work");
});

test("tarball.file, killed at 50 random moments, leaves one file whole", async () => {
  const parent = tempFolder();
  const path = join(parent, "a.tgz");
  writeFileSync(path, large[0].tarball);
  for (let round = 0; round < 50; round++) {
    await killAtRandom("lading.tarball.file(`a@${round % 2 + 1}.0.0`, data.path, data.options)", {
      path,
    });
    assert.ok(large.some((release) => release.tarball.equals(readFileSync(path))));
    await tarball.file("a@1.0.0", path, options);
    assert.deepEqual(readdirSync(parent), ["a.tgz"]);
  }
});

for (const isWorkingFolder of [false, true]) {
  test(`extract, killed before each step, is mended${isWorkingFolder ? " in place" : ""}`, async () => {
    const code = `
      const fs = process.getBuiltinModule("node:fs");
      for (const name of ["mkdirSync", "renameSync", "rmSync", "rmdirSync"]) {
        const real = fs[name];
        fs[name] = (...args) => data.step-- ? real(...args) : process.kill(process.pid, "SIGKILL");
      }
      await lading.extract("b@2.0.0", data.folder, data.options);`;
    const seen = new Set();
    for (let step = 0, signal = true; signal; step++) {
      const parent = tempFolder();
      const folder = join(parent, "b");
      writeTree(folder, small[0].files);
      const cwd = isWorkingFolder ? folder : parent;
      ({ signal } = await run(scriptCommand(code, { step, folder, options: registry.options }), {
        cwd,
      }));
      if (!isWorkingFolder) assertNoMix(small, folder);
      else if (existsSync(join(folder, "package.json"))) {
        const shown = Object.entries(readTree(folder)).filter(([path]) => path[0] !== ".");
        assert.ok(isOneOf(small, Object.fromEntries(shown)));
      }
      // The next run need not start in the same folder.
      await lookIn("b", folder);
      assert.ok(isOneOf(small, readTree(folder)), `step ${step}`);
      assert.deepEqual([readdirSync(parent), readdirSync(folder).length], [["b"], 4]);
      seen.add(readTree(folder)["package.json"]);
    }
    assert.equal(seen.size, 2);
  });
}

test("two processes that race for one destination both succeed, and one wins whole", async () => {
  const parent = tempFolder();
  const folder = join(parent, "b");
  writeTree(folder, small[0].files);
  const code =
    `for (let n = 0; n < 400; n++) await lading.extract(data.spec, data.folder, data.options);`;
  const outcomes = await Promise.all(
    ["b@1.0.0", "b@2.0.0"].map((spec) => run(scriptCommand(code, { spec, folder, options }))),
  );
  assert.deepEqual(outcomes.map(({ stderr }) => stderr), ["", ""]);
  assert.ok(isOneOf(small, readTree(folder)));
  assert.deepEqual(readdirSync(parent), ["b"]);
});
