import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, memoryStorage } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { faults, flat, json, OTHER_HASH, start } from "./projects.ts";

const NONE_SKIPPED = { git: 0, file: 0, remote: 0, workspace: 0, bundled: 0, omitted: 0 };

test("without a lockfile, node_modules is read, on a disk or any back end", async (t) => {
  const registry = await start(t);
  for (const name of ["a", "@s/b", "constructor", "tool"]) registry.add(name);
  const installed = (name, more) => json({ name, version: "1.0.0", ...more });
  const files = {
    "package.json": json({ dependencies: { a: "1", g: "acme/g" }, devDependencies: { tool: "1" } }),
    "node_modules/a/package.json": installed("a", {
      dependencies: { "@s/b": "1", constructor: "1" },
    }),
    "node_modules/a/node_modules/@s/b/package.json": installed("@s/b"),
    "node_modules/a/test/node_modules/fixture/package.json": "not a package",
    "node_modules/constructor/package.json": installed("constructor"),
    "node_modules/g/package.json": installed("g"),
    "node_modules/tool/package.json": installed("tool"),
    "node_modules/.bin/tool": "",
    "node_modules/.package-lock.json": flat({
      constructor: { version: "1.0.0", integrity: OTHER_HASH },
      a: { version: "0.9.0", integrity: OTHER_HASH },
    })["package-lock.json"],
  };
  const { read, write, remove, list } = memoryStorage();
  for (const [path, text] of Object.entries(files)) await write(path, Buffer.from(text));
  for (const project of [tempFolder(files), { read, write, remove, list }]) {
    const report = await auditSignatures(project, { ...registry.options, omit: ["dev"] });
    assert.deepEqual(
      [report.source, report.audited, report.unpinned, report.skipped, faults(report)],
      ["node_modules", 3, 2, { ...NONE_SKIPPED, git: 1, omitted: 1 }, [
        ["constructor EINTEGRITY"],
        [],
      ]],
    );
    assert.deepEqual(report.invalid[0].path, ["a@1.0.0", "constructor@1.0.0"]);
  }
  await assert.rejects(registry.audit({ "package.json": "{}" }), { code: "ENOLOCK" });
});

test("pnpm's links are followed, to its store and to workspaces", async (t) => {
  const registry = await start(t);
  registry.add("a");
  const store = "node_modules/.pnpm";
  const project = tempFolder({
    "package.json": json({ dependencies: { w: "workspace:*" } }),
    "w/package.json": json({ name: "w", dependencies: { a: "catalog:" } }),
    "w/node_modules/.keep": "",
    [`${store}/a@1/node_modules/a/package.json`]: json({
      name: "a",
      version: "1.0.0",
      dependencies: { b: "1" },
    }),
    [`${store}/b@1/node_modules/b/package.json`]: json({ name: "b", version: "1.0.0" }),
  });
  symlinkSync("../w", join(project, "node_modules/w"));
  symlinkSync(`../../${store}/a@1/node_modules/a`, join(project, "w/node_modules/a"));
  symlinkSync("../../b@1/node_modules/b", join(project, `${store}/a@1/node_modules/b`));
  const { audited, direct, skipped, invalid } = await auditSignatures(project, registry.options);
  assert.deepEqual([audited, direct, skipped], [2, 1, { ...NONE_SKIPPED, workspace: 1 }]);
  assert.deepEqual(invalid.map(({ path }) => path), [["a@1.0.0", "b@1.0.0"]]);
});
