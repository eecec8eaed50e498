// The libraries that depend on the three, each on the adapters and on the real ones.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { Readable } from "node:stream";
import { buffer, json } from "node:stream/consumers";
import { after, test } from "node:test";
import { gunzipSync } from "node:zlib";
import { run } from "../support/child.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { answer, ok, startOrigin } from "../support/origin.ts";
import { snapshot, stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { realNpm, swapIn, swappedNpm } from "../support/swapped-npm.ts";
import { tgz } from "../support/tarballs.ts";
import { projectRoot, toolPath } from "../support/tools.ts";

const LOADERS = [swappedNpm(), realNpm].map((npm) => createRequire(join(npm, "package.json")));
const registry = await startRegistry();
after(registry.close);
stock(registry, {
  "a@1.0.0": { dependencies: { b: "1" } },
  "b@1.0.0": {},
  "b@1.1.0": {},
  "b@2.0.0": {},
});

/** Runs a task with each npm's libraries, and gives the result, which must be the same. */
async function onBoth(task) {
  const results = [];
  for (const load of LOADERS) {
    results.push(await task(load, { registry: registry.url, cache: tempFolder() }));
  }
  assert.deepEqual(...results);
  return results[0];
}

test("the swap takes effect", () => {
  const [ours] = LOADERS;
  for (const name of ["pacote", "make-fetch-happen", "libnpmpack"]) {
    assert.equal(ours(name), ours(`lading/${name}`));
  }
  assert.ok(!("AbortError" in LOADERS[1]("make-fetch-happen")));
});

test("Arborist, also where it fills a folder and those inside it at once", async () => {
  const chain = Array.from({ length: 12 }, (_, index) => `deep@${index + 1}.0.0`);
  for (const [index, id] of chain.entries()) {
    stock(registry, { [id]: { dependencies: index > 0 ? { deep: `${index}` } : {} } });
  }
  const files = await onBoth(async (load, options) => {
    const path = join(tempFolder({ "app/package.json": "{}" }), "app");
    await new (load("@npmcli/arborist"))({ ...options, path, audit: false })
      .reify({ add: ["a", "b@2", "deep@12"] });
    return snapshot(path);
  });
  assert.ok(files[`${"node_modules/deep/".repeat(12)}index.js`]);
});

test("libnpmpublish uploads base64", async (t) => {
  const folder = tempFolder({ "package.json": '{ "name": "p", "version": "1.0.0" }' });
  const { _attachments } = await onBoth(async (load, options) => {
    let upload;
    const stop = registry.intercept("/p", async (request, response) => {
      upload = await json(request);
      response.end("{}");
    });
    t.after(stop);
    const manifest = await load("pacote").manifest(folder);
    await load("libnpmpublish").publish(manifest, await load("libnpmpack")(folder), options);
    return upload;
  });
  assert.ok(gunzipSync(Buffer.from(_attachments["p-1.0.0.tgz"].data, "base64")).includes('"p"'));
});

test("metavuln-calculator finds the vulnerable versions", async () => {
  const found = await onBoth(async (load, options) => {
    const calculator = new (load("@npmcli/metavuln-calculator"))({ ...options, provenance: false });
    const source = { id: 1, title: "Bad", severity: "high", vulnerable_versions: "<2" };
    const direct = await calculator.calculate("b", source);
    return [
      direct.vulnerableVersions,
      (await calculator.calculate("a", direct)).vulnerableVersions,
    ];
  });
  assert.deepEqual(found, [["1.0.0", "1.1.0"], ["1.0.0"]]);
});

test("npm-registry-fetch", async (t) => {
  const results = await onBoth(async (load, options) => {
    const fetch = load("npm-registry-fetch");
    const origin = await startOrigin(t, ok("{}"), ok("{}"), ok("x"), answer(401, "one-time pass"));
    const local = { ...options, registry: origin.url, method: "PUT" };
    await fetch.json("/json", { ...local, body: { a: 1 } });
    await fetch.json("/stream", { ...local, body: Readable.from(["a", "b"]) });
    const ignored = await fetch("/ignored", { ...local, ignoreBody: true });
    const { code } = await fetch("/otp", local).catch((error) => error);
    const missing = await fetch("/nobody", options).catch((error) => error);
    const zipped = {};
    const stop = registry.intercept("/zipped", async (request, response) => {
      zipped.text = `${gunzipSync(await buffer(request))}`;
      response.end("{}");
    });
    await fetch.json("/zipped", { ...options, method: "POST", gzip: true, body: { b: 2 } });
    stop();
    return [
      origin.requests.map(({ body, headers }) => [body, headers["content-type"]]).slice(0, 2),
      [ignored.status, code, missing.message, missing.body, zipped.text],
      Object.keys((await fetch.json("/b", options)).versions),
      (await fetch("/b", { ...options, offline: true })).headers.get("x-local-cache-status"),
      await fetch.json.stream("/b", "versions.*.version", options).collect().then(Array.from),
    ];
  });
  assert.deepEqual(results[1].slice(0, 2), [200, "EOTP"]);
  assert.deepEqual(results[4], ["1.0.0", "1.1.0", "2.0.0"]);
});

test("node-gyp downloads and checks Node's headers", async () => {
  const name = "node-v20.0.0-headers.tar.gz";
  const headers = tgz([{ name: "node-v20.0.0/include/node/node.h", body: "int x;" }]);
  const sum = createHash("sha256").update(headers).digest("hex");
  registry.put(`/dist/v20.0.0/${name}`, headers);
  registry.put("/dist/v20.0.0/SHASUMS256.txt", Buffer.from(`${sum}  ${name}\n`));
  const copy = tempFolder();
  cpSync(toolPath("node-gyp"), copy, { recursive: true, verbatimSymlinks: true });
  swapIn(join(copy, "node_modules"), ["make-fetch-happen"]);
  const [ours, theirs] = await Promise.all([copy, toolPath("node-gyp")].map(async (gyp) => {
    const cwd = tempFolder();
    const flags = ["--target=20.0.0", `--dist-url=${registry.url}dist`, `--devdir=${cwd}`];
    const env = { PATH: process.env.PATH, HOME: cwd, NODE_PATH: toolPath("") };
    const command = [process.execPath, join(gyp, "bin/node-gyp.js"), "install", ...flags];
    const { status, stderr } = await run(command, { cwd, env });
    assert.equal(status, 0, stderr);
    return readTree(cwd);
  }));
  assert.equal(ours["20.0.0/include/node/node.h"], "int x;");
  assert.deepEqual(ours, theirs);
});

test("the manual's recipe swaps a pacote that a dependency brings", async () => {
  const manual = readFileSync(join(projectRoot, "docs/moving.md"), "utf8");
  const [, recipe] = /## A pacote that you do not import.*?```sh\n(.*?)```/s.exec(manual);
  const lading = await LOADERS[0]("libnpmpack")(projectRoot, { ignoreScripts: true });
  registry.publishTarball(lading);
  stock(registry, {
    "pacote@21.0.0": {},
    "outer@1.0.0": { dependencies: { user: "1" } },
    "user@1.0.0": {
      dependencies: { pacote: "^21.0.0" },
      content: { "index.js": 'module.exports = require("pacote");' },
    },
  });
  const cwd = tempFolder({
    "package.json": '{ "type": "module", "dependencies": { "outer": "1" } }',
  });
  const settings = { registry: registry.url, audit: "false", update_notifier: "false" };
  const env = { PATH: process.env.PATH, HOME: tempFolder() };
  for (const [name, value] of Object.entries(settings)) env[`npm_config_${name}`] = value;
  writeTree(cwd, {
    "main.cjs": `require("user").manifest("b@1", { registry: "${registry.url}" })
      .then(({ version }) => console.log(version, require("user") === require("lading/pacote")));`,
  });
  const script = `npm install\n${recipe}\nnode main.cjs\nnpm ci\nnpm ls pacote\nnode main.cjs`;
  const { status, stdout, stderr } = await run(["sh", "-ec", script], { cwd, env });
  assert.equal(status, 0, stderr);
  assert.equal(stdout.match(/^1\.1\.0 true$/gm)?.length, 2, stdout);
});
