import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { start } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { commands, findProgram } from "../support/runtimes.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";
import { projectRoot } from "../support/tools.ts";

const needsTerminal = {
  skip: !(findProgram("script") && process.platform === "linux") && "needs Linux's script",
};

/** Runs code on Deno at a terminal, where it would prompt, and gives what it printed. */
async function atTerminal(registry, flags, code) {
  const entry = JSON.stringify(pathToFileURL(join(projectRoot, "mod.ts")));
  const home = tempFolder({
    ".npmrc": "tag=user",
    "app/.npmrc": "tag=project",
    "app/package.json": "{}",
    "app/main.ts": `import * as lading from ${entry};\n${code}`,
  });
  const words = [commands.deno[0], "run", "--quiet", "--allow-net=127.0.0.1", ...flags, "main.ts"];
  const line = words.map((word) => `'${word}'`).join(" ");
  const { child, ended } = start(["script", "-qec", line, "/dev/null"], {
    cwd: join(home, "app"),
    stdio: "pipe",
    env: {
      PATH: process.env.PATH,
      HOME: home,
      DENO_DIR: cacheOfDeno,
      DENO_NO_UPDATE_CHECK: "1",
      NO_COLOR: "1",
      npm_config_registry: registry.url,
    },
  });
  // A prompt would wait for ever.
  child.stdout.on("data", (text) => /Deno requests/.test(text) && child.kill());
  return { printed: (await ended).stdout.trim(), files: listTree(home) };
}

const cacheOfDeno = tempFolder();

test("Deno prompts for nothing: what it may not read is no setting", needsTerminal, async (t) => {
  const registry = await stockedRegistry(t);
  for (const [version, tag] of [["2.0.0", "user"], ["3.0.0", "project"]]) {
    registry.release(version, { tag });
  }
  const given = { registry: registry.url, keys: registry.options.keys, tufMirror: false };
  const unpack = (options) =>
    `console.log((await lading.unpack("pkg", ${JSON.stringify(options)})).version);`;
  const rows = [
    [[], given, "1.0.0"],
    [[], { ...given, strictSSL: false, proxy: false }, "1.0.0"],
    [["--allow-env"], given, "1.0.0"],
    [["--allow-env=HOME,npm_config_registry"], { ...given, registry: undefined }, "1.0.0"],
    [["--allow-env=HOME", "--allow-read=../.npmrc"], given, "2.0.0"],
    [["--allow-read=."], given, "3.0.0"],
    [["--allow-read", "--allow-env"], given, "3.0.0"],
  ];
  for (const [flags, options, version] of rows) {
    const { printed, files } = await atTerminal(registry, flags, unpack(options));
    assert.deepEqual([printed, files.length], [version, 4], `${flags.join(" ")}: ${printed}`);
  }
  const { printed } = await atTerminal(registry, [], 'Deno.env.get("HOME");');
  assert.match(printed, /Deno requests/, "This terminal would not have shown a prompt");
});
