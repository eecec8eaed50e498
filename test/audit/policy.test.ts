import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, memoryStorage } from "../../mod.ts";
import { projectWith } from "../support/projects.ts";
import { faults } from "./projects.ts";

const DAY = 24 * 60;

async function withYoungRelease(t) {
  const dependencies = { old: "1", "@s/young": "1" };
  const project = await projectWith(t, { "old@1.0.0": {} }, { dependencies });
  const time = new Date(Date.now() - 3_600_000).toISOString();
  project.registry.publish({ name: "@s/young", version: "1.0.0" }, {}, { time });
  await project.install();
  const audit = (more) => auditSignatures(project.folder, { ...project.registry.options, ...more });
  return { ...project, time, audit };
}

test("an audit holds locked versions to the age rule, but for its exclusions", async (t) => {
  const { audit, time, registry } = await withYoungRelease(t);
  assert.equal((await audit()).ok, true);
  assert.equal((await audit({ minimumReleaseAge: 30 })).ok, true);
  const cache = memoryStorage();
  for (const more of [{ minimumReleaseAge: DAY }, { npmrc: "min-release-age=1", offline: true }]) {
    const { invalid } = await audit({ cache, ...more });
    assert.deepEqual(invalid.map(({ name, code, published }) => [name, code, published]), [
      ["@s/young", "ERELEASEAGE", time],
    ]);
  }
  const passes = async (entry) =>
    (await audit({ minimumReleaseAge: DAY, minimumReleaseAgeExclude: [entry] })).ok;
  for (const entry of ["@s/young", "@s/*", "@s/young@1.0.0"]) assert.ok(await passes(entry), entry);
  for (const entry of ["young", "@t/*", "@s/young@1.0.1"]) assert.ok(!await passes(entry), entry);

  registry.edit("old", (packument) => delete packument.time);
  assert.deepEqual(faults(await audit({ minimumReleaseAge: 30 })), [["old ERELEASEAGE"], []]);
});

test("install holds locked versions to the age rule only under enforcePolicy", async (t) => {
  const { install, folder, time } = await withYoungRelease(t);
  const rule = { minimumReleaseAge: DAY };
  const refusal = { code: "ERELEASEAGE", published: time };
  await assert.rejects(install({ ...rule, enforcePolicy: true }), refusal);
  rmSync(join(folder, "node_modules"), { recursive: true });
  await assert.rejects(install({ ...rule, enforcePolicy: true, frozen: true }), refusal);
  assert.ok(!existsSync(join(folder, "node_modules")));
  assert.equal((await install(rule)).added.length, 2);
  await install({ ...rule, enforcePolicy: true, minimumReleaseAgeExclude: ["@s/*"] });
  const { warnings } = await install({ enforcePolicy: true });
  assert.deepEqual(warnings.map(({ code }) => code), ["NOPOLICY"]);
});

test("an audit holds each kind of source to the allow rules", async (t) => {
  const { registry, folder, install } = await projectWith(t, {}, { workspaces: ["site"] }, {
    "site/package.json": '{ "name": "site" }',
    "lib/package.json": '{ "name": "lib" }',
  });
  const [near, far] = ["near", "far"].map((name) => registry.publish({ name, version: "1.0.0" }));
  registry.publish({ name: "a", version: "1.0.0", dependencies: { far: far.url } });
  await install({ add: ["a", near.url, "./lib"] });
  const invalid = async (more) =>
    faults(await auditSignatures(folder, { ...registry.options, ...more }))[0];
  assert.deepEqual(await invalid({ allowGit: "none", allowFile: "none" }), []);
  assert.deepEqual(await invalid({ allowRemote: "root" }), ["far EALLOWREMOTE"]);
  assert.deepEqual(await invalid({ npmrc: "allow-remote=none" }), [
    "far EALLOWREMOTE",
    "near EALLOWREMOTE",
  ]);
  assert.deepEqual(await invalid({ allowDirectory: "none" }), ["lib EALLOWDIRECTORY"]);
  assert.deepEqual(await invalid({ allowRegistry: "none" }), ["a EALLOWREGISTRY"]);
});
