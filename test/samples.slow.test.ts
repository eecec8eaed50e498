// Runs the samples that are fenced as `ts run`, each in a new project, against real packages.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { tempFolder } from "./support/folders.ts";
import { realTarballs } from "./support/real-packages.ts";
import { startRegistry } from "./support/registry.ts";
import { commands } from "./support/runtimes.ts";
import { findSamples } from "./support/samples.ts";
import { projectRoot } from "./support/tools.ts";

const PACKAGES = [
  ...["ms@2.1.2", "ms@2.1.3", "debug@4.3.7", "lodash@4.17.21", "react@18.3.1", "react-dom@18.3.1"],
  ...["scheduler@0.23.2", "loose-envify@1.4.0", "js-tokens@4.0.0"],
];
const PROJECT = {
  "package.json": '{ "name": "sample", "version": "1.0.0", "dependencies": { "ms": "^2.1.3" } }',
  "imports.json": JSON.stringify({
    imports: { lading: pathToFileURL(join(projectRoot, "mod.ts")) },
  }),
};

// It signs nothing, since a sample cannot know a key that is made for the test.
const registry = await startRegistry({ sign: false });
after(registry.close);
for (const tarball of await realTarballs(PACKAGES)) registry.publishTarball(tarball);
const samples = findSamples().filter(({ runs }) => runs);

test("the documentation has samples to run", () => assert.notEqual(samples.length, 0));

for (const { file, line, code } of samples) {
  test(`the sample at ${file}:${line} runs`, async () => {
    const cwd = tempFolder({ ...PROJECT, "sample.mts": code });
    const home = tempFolder();
    // Deno, because its permissions keep a sample to this registry and these folders.
    const permissions = [
      `net=${new URL(registry.url).host}`,
      `write=${cwd},${home}`,
      "read",
      "env",
      "sys",
    ];
    const args = [
      ...["run", "--no-config", "--no-remote", "--no-npm", "--import-map=imports.json"],
      ...permissions.map((name) => `--allow-${name}`),
    ];
    const { DENO_NO_UPDATE_CHECK } = process.env;
    const env = { DENO_NO_UPDATE_CHECK, HOME: home, npm_config_registry: registry.url };
    await promisify(execFile)(commands.deno[0], [...args, "sample.mts"], { cwd, env });
  });
}
