import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeTree } from "../support/folders.ts";
import { projectWith } from "../support/projects.ts";
import { requireTool } from "../support/tools.ts";
import { lading } from "./trust-runner.ts";

const HOSTILE = "`` <img src=x> [a](b) {0} @team #1 | **b**\n# h\x1b[2J";

async function start(t) {
  const packages = { "b@1.0.0": {}, "a@1.0.0": { dependencies: { b: "1" } } };
  const project = await projectWith(t, packages, { dependencies: { a: "1" } });
  const { registry, folder } = project;
  await project.install();
  const flags = [`--registry=${registry.url}`, `--keys=${JSON.stringify([registry.signer.key])}`];
  const audit = (...args) => lading(folder, ["audit", ...args, ...flags, "--no-tuf-mirror"]);
  writeTree(folder, { [`node_modules/b/${HOSTILE}`]: "", [`node_modules/${HOSTILE}/a`]: "" });
  return { ...project, audit };
}

test("bare audit compares files where there are any, and audit signatures never", async (t) => {
  const { audit, folder } = await start(t);
  const statusOf = async (...args) => (await audit(...args)).status;
  assert.deepEqual([await statusOf(), await statusOf("files"), await statusOf("signatures")], [
    1,
    1,
    0,
  ]);
  const { stdout } = await audit("--format=text");
  assert.match(stdout, /^Failed: 2 packages cannot be trusted\n/);
  assert.match(stdout, /\n {2}b@1\.0\.0 {2}node_modules\/b, needed by a@1\.0\.0\n {4}added /);
  assert.doesNotMatch(stdout, /(?!\n)\p{Cc}|^# h/mu);
  rmSync(join(folder, "node_modules"), { recursive: true });
  assert.deepEqual([await statusOf(), await statusOf("files")], [0, 1]);
  for (const args of [["--format=xml"], ["--format=sarif", "--json"], ["signatures", "--strict"]]) {
    assert.equal(await statusOf(...args), 2);
  }
});

test("in Markdown, a package's text makes no element", async (t) => {
  const { audit } = await start(t);
  const { status, stdout } = await audit("--format=markdown");
  const html = requireTool("markdown-it")({ html: true, linkify: true }).render(stdout);
  const tags = new Set(html.match(/(?<=<)\w+/g));
  assert.deepEqual([status, [...tags].sort()], [1, [
    "code",
    "h2",
    "h3",
    "li",
    "p",
    "strong",
    "ul",
  ]]);
  assert.match(html, /<code>[^<]*&lt;img src=x&gt; \[a\]\(b\)/);
  assert.doesNotMatch(html.replace(/<code>.*?<\/code>/g, ""), /@team|#1|img/);
});

test("SARIF meets its schema, and points at each package in the lockfile", async (t) => {
  const { audit, text } = await start(t);
  const { status, stdout } = await audit("--format=sarif");
  const log = JSON.parse(stdout);
  const schema = requireTool("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  const ajv = new (requireTool("ajv"))({ schemaId: "auto" });
  ajv.addMetaSchema(requireTool("ajv/lib/refs/json-schema-draft-04.json"));
  assert.ok(ajv.validate(schema, log), ajv.errorsText());
  const [{ results, tool: { driver: { rules } } }] = log.runs;
  assert.deepEqual([status, results.length], [1, 2]);
  for (const { ruleId, ruleIndex, message } of results) {
    assert.equal(rules[ruleIndex].id, ruleId);
    assert.doesNotMatch(message.text, /(?<!\\)\[a|(?<!\{)\{0/);
  }
  const { artifactLocation, region } = results.find(({ ruleId }) => ruleId === "EFILESCHANGED")
    .locations[0].physicalLocation;
  assert.match(text(artifactLocation.uri).split("\n")[region.startLine - 1], /"node_modules\/b"/);
});
