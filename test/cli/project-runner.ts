import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { run } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { projectWith } from "../support/projects.ts";
import { findProgram } from "../support/runtimes.ts";

buildIfStale();

const PACKAGES = {
  "c@1.0.0": { content: { data: "c".repeat(20_000) } },
  "a@1.0.0": { dependencies: { c: "^1" }, content: { data: "a".repeat(12_000) } },
  "b@1.0.0": { dependencies: { c: "^1" }, content: { data: "b".repeat(5_000) } },
  "native@1.0.0": { scripts: { install: "exit 1" }, deprecated: "Use b" },
  "@s/d@1.0.0": {},
};

/** A project, and the command in it. `says` gives a person's lines, without the time. */
export async function commandIn(t, manifest = { name: "app" }, files = {}) {
  const project = await projectWith(t, PACKAGES, manifest, files);
  const { url, signer } = project.registry;
  const keys = join(tempFolder({ "keys.json": JSON.stringify([signer.key]) }), "keys.json");
  const start = [process.execPath, bin, `--registry=${url}`, `--keys=${keys}`]
    .concat("--no-npmrc", "--no-cache", "--no-tuf-mirror");
  const lading = (line, folder = "") =>
    run([...start, ...line.split(" ")], { cwd: join(project.folder, folder) });
  async function output(line, folder) {
    const { status, stdout, stderr } = await lading(line, folder);
    assert.equal(status, 0, stderr);
    return stdout;
  }
  return {
    ...project,
    start,
    lading,
    output,
    reports: async (line) => JSON.parse(await output(`${line} --json`)),
    says: async (line) =>
      (await output(`${line} --no-json`)).replace(/ in \d+\.\ds/, "").trimEnd().split("\n"),
    bytesOf(name) {
      const folder = join(project.folder, "node_modules", name);
      return listTree(folder).reduce((sum, path) => sum + statSync(join(folder, path)).size, 0);
    },
  };
}

export const needsTerminal = { skip: !findProgram("script") && "needs the program script" };
