// The built adapters, as a project that has installed lading reaches them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { commands, whyAbsent } from "../support/runtimes.ts";
import { swapIn } from "../support/swapped-npm.ts";
import { projectRoot } from "../support/tools.ts";

const REQUIRES = `
  const pacote = require("lading/pacote");
  const fetch = require("lading/make-fetch-happen");
  const pack = require("lading/libnpmpack");`;
const IMPORTS = REQUIRES.replace(/const (\w+) = require\((.*)\)/g, "import $1 from $2");

function projectOf(files) {
  const manifest = { name: "app", version: "1.0.0", files: [], dependencies: { lading: "*" } };
  const folder = tempFolder({
    "package.json": JSON.stringify(manifest),
    "node_modules/.keep": "",
    ...files,
  });
  swapIn(join(folder, "node_modules"), []);
  return folder;
}

for (const [runtime, command] of Object.entries({ ...commands, node: [process.execPath] })) {
  test(`import and require on ${runtime}`, { skip: whyAbsent(runtime) }, async (t) => {
    const registry = await registryFor(t);
    registry.publish({ name: "a", version: "1.0.0" });
    const use = `
      const options = ${JSON.stringify(registry.options)};
      Promise.all([
        pacote.tarball.stream("a", (stream) => stream.concat(), options),
        fetch(options.registry + "a/-/a-1.0.0.tgz").then((response) => response.buffer()),
        pack(),
        fetch(options.registry.replace("127.0.0.1", "localhost"), { dns: { ttl: 1 }, agent: false }),
        pacote.extract("a", "out", options),
      ]).then((all) => console.log(all.slice(0, 3).map((it) => it.toString("hex", 0, 2)).join()));`;
    const cwd = projectOf({ "a.cjs": REQUIRES + use, "a.mjs": IMPORTS + use });
    for (const file of ["a.cjs", "a.mjs"]) {
      const { stdout, stderr } = await run([...command, file], { cwd });
      assert.deepEqual([stdout, stderr], ["1f8b,1f8b,1f8b\n", ""], file);
    }
  });
}

test("the types serve import and require", async () => {
  const use = `
    async function main(options: Options): Promise<string> {
      const response = await fetch.defaults({ retry: 2 })("https://registry.example/");
      response.body.pipe(process.stdout);
      const bytes: Buffer[] = [await pacote.tarball("a", options), await pack(), await response.buffer()];
      // @ts-expect-error: the options are typed
      await pacote.manifest("a", { registry: 1 });
      new pacote.DirFetcher(".", {}).isRetriableError(new fetch.FetchError("a", "system"));
      return bytes[0].toString("base64");
    }`;
  const cwd = projectOf({
    "a.cts": `${REQUIRES.replaceAll("const", "import")} type Options = pacote.Options; ${use}`,
    "a.mts": `${IMPORTS} import type { Options } from "lading/pacote"; ${use}`,
  });
  const tsc = [process.execPath, join(projectRoot, "node_modules/typescript/bin/tsc")];
  const types = ["--types", "node", "--typeRoots", join(projectRoot, "node_modules/@types")];
  const flags = ["--strict", "--noEmit", "--module", "node16", "--lib", "es2023", ...types];
  const { status, stdout } = await run([...tsc, ...flags, "a.cts", "a.mts"], { cwd });
  assert.deepEqual([stdout, status], ["", 0]);
});

test("the main entry still starts from one chunk, which holds no adapter", () => {
  projectOf({});
  const read = (name) => readFileSync(join(projectRoot, "dist/node", name), "utf8");
  const chunks = read("mod.js").match(/chunk-\w+\.js/g);
  assert.equal(chunks.length, 1);
  assert.doesNotMatch(read(chunks[0]), /chunk-\w+\.js|RegistryFetcher|FetchError/);
});
