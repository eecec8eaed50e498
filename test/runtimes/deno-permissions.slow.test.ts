// docs/runtimes.md lists what each task needs. Here Deno gets that much and no more.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { readTree, tempFolder } from "../support/folders.ts";
import { startRegistry } from "../support/registry.ts";
import { commands } from "../support/runtimes.ts";
import { projectRoot } from "../support/tools.ts";

const registry = await startRegistry();
after(registry.close);
registry.publish({ name: "a", version: "1.0.0" }, { "index.js": "one" });
const net = `--allow-net=${new URL(registry.url).host}`;

/** Prints an expression, or the code that it fails with. `npmrc` and `cache` have their defaults. */
async function evaluate(expression, ...permissions) {
  const { npmrc: _npmrc, cache: _cache, ...options } = registry.options;
  const cwd = tempFolder({
    "vendor/other": "",
    "main.js": `
      import { createClient } from "${pathToFileURL(join(projectRoot, "mod.ts"))}";
      const lading = createClient(${JSON.stringify(options)});
      console.log(await (async () => ${expression})().catch((error) => error.code ?? error));
    `,
  });
  const args = ["run", "--no-config", "--no-prompt", ...permissions, "main.js"];
  const { stdout } = await promisify(execFile)(commands.deno[0], args, { cwd });
  return { printed: stdout.trim(), files: readTree(join(cwd, "vendor")) };
}

test("importing needs no permission, and a refused request has a code", async () => {
  assert.equal((await evaluate('lading.unpack("a")')).printed, "ENETWORK");
});

test("unpacking into memory needs the registry's address alone", async () => {
  const { printed } = await evaluate('(await lading.unpack("a")).signature.status', net);
  assert.equal(printed, "verified");
});

test("extracting needs the destination's parent as well", async () => {
  const extract = '(await lading.extract("a", "vendor/a")).version';
  const { printed, files } = await evaluate(
    extract,
    net,
    "--allow-read=vendor",
    "--allow-write=vendor",
  );
  assert.deepEqual([printed, files["a/index.js"]], ["1.0.0", "one"]);
  const refused = await evaluate(extract, net);
  assert.match(refused.printed, /^E(ACCES|STORAGE)$/);
});
