import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { diskStorage, pack } from "../../mod.ts";
import { listTree, readTree, tempFolder, writeTree } from "../support/folders.ts";
import { realTarballs } from "../support/real-packages.ts";
import { startVerdaccio } from "../support/verdaccio.ts";
import { alone, npmPathsOf, packageJson, pathsOf } from "./listing.ts";
import { generateProject } from "./projects.ts";

test("500 generated projects give npm-packlist's files, from a path and from a back end", async () => {
  let files = 0;
  for (let seed = 0; seed < 500; seed++) {
    const { folder, options } = generateProject(seed);
    const wanted = await npmPathsOf(folder, options);
    assert.deepEqual(pathsOf(await pack(folder, { ...alone, ...options })), wanted, `seed ${seed}`);
    files += wanted.length;
    if (options.prefix) continue;
    const stored = await pack(diskStorage(folder), { ...alone, ...options });
    assert.deepEqual(pathsOf(stored), wanted, `seed ${seed}`);
  }
  assert.ok(files > 3000, "the projects are not trivial");
});

const REAL = `ms@2.1.3 react@18.3.1 express@4.21.1 lodash@4.17.21 @babel/core@7.26.0 chalk@4.1.2
  semver@7.6.3 debug@4.3.7 commander@12.1.0 uuid@9.0.1 yargs@17.7.2 glob@10.4.5 minimist@1.2.8
  axios@1.7.7 qs@6.13.0 resolve@1.22.8 mkdirp@0.5.6 tslib@2.8.1 @types/node@20.16.0 ajv@6.12.6`
  .split(/\s+/);

test("the folders of 20 real packages give npm-packlist's files", async () => {
  assert.equal(REAL.length, 20);
  for (const [index, input] of (await realTarballs(REAL)).entries()) {
    const folder = tempFolder();
    execFileSync("tar", ["-xz", "--strip-components=1", "-C", folder], { input });
    // What a checkout has beside the published files.
    const litter = [
      ".env",
      "yarn.lock",
      "test/x.js",
      "lib/a.orig",
      "coverage/a",
      "node_modules/a/b",
    ];
    writeTree(folder, { ...Object.fromEntries(litter.map((path) => [path, ""])) });
    writeTree(folder, { ".gitignore": "coverage/\n.env\n" });
    const wanted = await npmPathsOf(folder);
    const found = pathsOf(await pack(folder, { ...alone, ignoreScripts: true }));
    assert.deepEqual(found, wanted, REAL[index]);
  }
});

test("npm publishes what was packed, and installs it with a command that runs", async (t) => {
  const verdaccio = await startVerdaccio();
  t.after(() => verdaccio.close());
  const files = {
    "package.json": packageJson({ name: "@scope/packed", bin: { greet: "bin/greet.js" } }),
    "bin/greet.js": "#!/usr/bin/env node\nconsole.log('hello');\n",
    [`${"long/".repeat(60)}name.js`]: "long",
    "données/日本語.txt": "other scripts",
  };
  const project = tempFolder({ "package.json": "{}", ".npmrc": verdaccio.npmrc });
  const { integrity } = await pack(tempFolder(files), { ...alone, packDestination: project });
  const env = { PATH: process.env.PATH, HOME: tempFolder() };
  const flags = [`--registry=${verdaccio.url}`, "--no-audit", "--no-update-notifier"];
  const npm = (...args) => promisify(execFile)("npm", [...args, ...flags], { cwd: project, env });
  await npm("publish", "./scope-packed-1.0.0.tgz");
  await npm("install", "@scope/packed");

  assert.deepEqual(
    listTree(join(project, "node_modules/@scope/packed")),
    Object.keys(files).sort(),
  );
  assert.deepEqual(readTree(join(project, "node_modules/@scope/packed")), files);
  assert.equal(`${execFileSync(join(project, "node_modules/.bin/greet"))}`, "hello\n");
  const lock = JSON.parse(readFileSync(join(project, "package-lock.json")));
  assert.equal(lock.packages["node_modules/@scope/packed"].integrity, integrity);
});
