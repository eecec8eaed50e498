import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { auditSignatures, manifest, parseNpmrc, pickManifest, unpack } from "../../mod.ts";
import { OTHER_SETTINGS, SETTINGS } from "../../src/config/npm-settings.ts";
import { writeTree } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { projectWith } from "../support/projects.ts";
import { requireTool } from "../support/tools.ts";

const { definitions } = requireTool(
  "./node_modules/npm-12/node_modules/@npmcli/config/lib/definitions",
);
const PACKAGES = { "a@1.0.0": {}, "tool@1.0.0": {} };
const MANIFEST = { dependencies: { a: "1" }, devDependencies: { tool: "1" } };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test("each of npm 12's settings is decided on, once", () => {
  const read = [...new Set(SETTINGS.map(([name]) => name))];
  const others = Object.values(OTHER_SETTINGS).flatMap((names) => names.split(" "));
  const notNpms = [
    "allow-registry",
    "package-import-method",
    "minimum-release-age",
    "minimum-release-age-exclude",
  ];
  assert.deepEqual([...read, ...others].sort(), [...Object.keys(definitions), ...notNpms].sort());
});

test("npm's default for each setting changes nothing, and upsets no verb", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  const lines = Object.entries(definitions)
    .filter(([name]) => !/^(registry|cache|patches-dir)$/.test(name))
    .map(([name, definition]) => `${name}=${definition.default}`);
  const options = { ...parseNpmrc(lines.join("\n")), ...project.registry.options };
  const report = await project.install(options);
  assert.deepEqual([report.added.length, report.warnings], [2, []]);
  assert.equal((await unpack("a", options)).version, "1.0.0");
  assert.ok((await auditSignatures(project.folder, options)).ok);
  await refusal(unpack("a", { ...project.registry.options, os: "linux" }), "EINVALIDOPTION");
});

test("a setting whose feature is missing is named in a warning", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  for (
    const line of ["install-strategy=linked", "global=true", "allow-scripts=a", "location=global"]
  ) {
    const { warnings: [{ code, message }] } = await project.install({ npmrc: `\n${line}` });
    assert.equal(code, "SETTINGIGNORED");
    assert.match(message, RegExp(`"${line.split("=")[0]}" in line 2`));
  }
});

test("a project's npmrc cannot choose the git program", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST, { ".npmrc": "git=./mine" });
  const { warnings } = await project.install({ npmrc: true });
  assert.match(warnings[0].message, /"git" in line 1 .* has no effect/);
});

test("NODE_ENV leaves nothing out, and says so", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  process.env.NODE_ENV = "production";
  t.after(() => delete process.env.NODE_ENV);
  const report = await project.install();
  assert.deepEqual([report.added.length, codesOf(report)], [2, ["DEVINSTALLED"]]);
  for (const options of [{ omit: ["dev"] }, { npmrc: "include=dev" }]) {
    assert.deepEqual(codesOf(await project.install(options)), []);
  }
});

test("an extension file is refused, unless it is to be ignored", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  writeTree(project.folder, { ".npm-extension.mjs": "" });
  assert.match((await refusal(project.install(), "EUNSUPPORTED")).message, /\.npm-extension\.mjs/);
  for (const npmrc of ["ignore-extension=true", "ignore-scripts=true"]) {
    await project.install({ npmrc });
  }
});

test("staged versions, the user agent and a host with a path are honoured", async (t) => {
  const { registry } = await projectWith(t, PACKAGES);
  const { path, manifest: staged } = registry.publish({ name: "a", version: "2.0.0" }, {}, {
    tag: false,
  });
  registry.edit("a", (packument) => {
    delete packument.versions["2.0.0"];
    staged.dist.tarball = `https://old.example/npm${path}`;
    packument.stagedVersions = { versions: { "2.0.0": staged } };
  });
  const npmrc = "include-staged=true\nuser-agent=mine/{platform}\n" +
    "replace-registry-host=https://old.example/npm";
  const options = { ...registry.options, fullMetadata: true };
  await refusal(manifest("a@2", options), "ETARGET");
  assert.equal((await manifest("a@>=1", { ...options, npmrc })).version, "1.0.0");
  assert.equal((await unpack("a@2", { ...options, npmrc })).version, "2.0.0");
  assert.equal(registry.requests.at(-1).headers["user-agent"], `mine/${process.platform}`);
});

test("the age rule passes names, globs and versions", () => {
  const versions = { "1.0.0": { version: "1.0.0" }, "2.0.0": { version: "2.0.0" } };
  const time = { "1.0.0": "2020-01-01", "2.0.0": new Date().toISOString() };
  const passes = (entry) =>
    pickManifest({ name: "@s/abc", versions, time }, "*", {
      minimumReleaseAge: 60,
      minimumReleaseAgeExclude: [entry],
    }).version === "2.0.0";
  const { minimatch } = requireTool("minimatch");
  const globs = "@s/abc @s/* * ** @*/a?c @s/{x,abc} @s/[a-c]bc @s/[!a]bc !x @s abc **/abc @s/ab";
  for (const glob of globs.split(" ")) {
    assert.equal(passes(glob), minimatch("@s/abc", glob, { nonegate: true }), glob);
  }
  assert.deepEqual(["@s/abc@2.0.0", "@s/abc@2.0.1", "@s/*@1 || 2"].map(passes), [
    true,
    false,
    true,
  ]);
});
