import assert from "node:assert/strict";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { diskStorage, pack, tarball } from "../../mod.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { alone, packageJson, pathsOf } from "./listing.ts";

const EVENTS = ["prepack", "prepare", "postpack"];
const marking = Object.fromEntries(
  EVENTS.map((event) => [event, `echo ${event} | tee ${event} >> log`]),
);
const project = (scripts, fields) =>
  tempFolder({ "package.json": packageJson({ scripts, ...fields }) });
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test("prepack and prepare run before packing, and postpack after", async () => {
  const folder = project(marking);
  assert.deepEqual(pathsOf(await pack(folder, alone)), [
    "log",
    "package.json",
    "prepack",
    "prepare",
  ]);
  assert.equal(readTree(folder).log, "prepack\nprepare\npostpack\n");
});

test("ignoreScripts, in the options or an npmrc, runs none", async () => {
  const folder = project(marking);
  await pack(folder, { ...alone, ignoreScripts: true });
  await pack(folder, { ...alone, npmrc: "ignore-scripts=true" });
  assert.deepEqual(readdirSync(folder), ["package.json"]);
});

test("a directory dependency's prepare runs only when asked for", async () => {
  const folder = project(marking);
  const skipped = await tarball(folder, { ...alone, npmrc: "ignore-scripts=false" });
  assert.deepEqual([pathsOf(skipped), codesOf(skipped)], [["package.json"], ["SCRIPTSKIPPED"]]);
  const built = await tarball(folder, { ...alone, ignoreScripts: false });
  assert.deepEqual([pathsOf(built), codesOf(built)], [["log", "package.json", "prepare"], []]);
});

test("a back end's scripts cannot run, and that is said", async () => {
  const storage = diskStorage(project({ prepack: "exit 1" }));
  assert.deepEqual(codesOf(await pack(storage, alone)), ["SCRIPTSKIPPED"]);
  await assert.rejects(pack(storage, { ...alone, ignoreScripts: false }), { code: "EUNSUPPORTED" });
});

test("scripts get npm's environment and PATH, and postpack finds the tarball", async () => {
  const scripts = { postpack: "show && test -f a-1.0.0.tgz" };
  const root = tempFolder({
    "node_modules/.bin/show": "#!/bin/sh\nenv > env.txt",
    "my app/package.json": packageJson({ scripts, config: { port: 80, list: ["$(x)"] } }),
  });
  chmodSync(join(root, "node_modules/.bin/show"), 0o755);
  const where = join(root, "my app");
  const { integrity } = await pack(".", { ...alone, where, dryRun: false });
  const lines = readFileSync(join(where, "env.txt"), "utf8").split("\n");
  for (
    const line of [
      "npm_lifecycle_event=postpack",
      `npm_lifecycle_script=${scripts.postpack}`,
      "npm_package_name=a",
      "npm_package_version=1.0.0",
      "npm_package_config_port=80",
      "npm_package_config_list_0=$(x)",
      `npm_package_json=${where}/package.json`,
      `npm_package_integrity=${integrity}`,
      `INIT_CWD=${process.cwd()}`,
    ]
  ) assert.ok(lines.includes(line), line);
});

test("a version that prepack sets is the one packed", async () => {
  const folder = project({ prepack: "sed s/1.0.0/2.0.0/ package.json > x && mv x package.json" });
  assert.equal((await pack(folder, alone)).version, "2.0.0");
});

for (const event of EVENTS) {
  test(`a failing ${event} shows its output and leaves no tarball`, async () => {
    const folder = project({ [event]: "printf 'one\\n\\033]0;x\\n'; exit 3" });
    for (const before of [{}, { "a-1.0.0.tgz": "an earlier tarball" }]) {
      const packDestination = tempFolder(before);
      await assert.rejects(pack(folder, { ...alone, packDestination }), {
        code: "ELIFECYCLE",
        status: 3,
        message: new RegExp(`${event} script of a@1.0.0`),
        output: "one\n\\u001b]0;x",
      });
      assert.deepEqual(readTree(packDestination), before);
    }
  });
}

test("a shell that does not exist is a coded error", async () => {
  const options = { ...alone, scriptShell: join(tempFolder(), "sh") };
  await assert.rejects(pack(project(marking), options), { code: "ELIFECYCLE" });
});

test("an abort stops a script and what it started", async () => {
  const folder = project({
    prepack: "(trap 'touch stopped; exit' TERM; touch started; sleep 600 & wait) & wait",
  });
  const controller = new AbortController();
  const packing = pack(folder, { ...alone, signal: controller.signal });
  while (!existsSync(join(folder, "started"))) await setTimeout(10);
  controller.abort("stop");
  await assert.rejects(packing, (reason) => reason === "stop");
  for (let wait = 0; wait < 3000 && !existsSync(join(folder, "stopped")); wait++) {
    await setTimeout(10);
  }
  assert.ok(existsSync(join(folder, "stopped")));
});
