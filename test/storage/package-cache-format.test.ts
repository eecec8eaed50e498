// test/fixtures/cache-v1 was written by release 0.1.0, from the loopback registry under the name
// registry.example. Every later release must read it: never write it anew.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createClient, createFetch } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { projectRoot } from "../support/tools.ts";

const cache = tempFolder();
cpSync(join(projectRoot, "test/fixtures/cache-v1"), cache, { recursive: true });

const fetch = () => assert.fail("The cache should have answered");
const client = createClient({
  registry: "https://registry.example/",
  keys: JSON.parse(readFileSync(join(cache, "keys.json"), "utf8")),
  verifySignatures: "require",
  npmrc: false,
  tufMirror: false,
  retry: false,
  cache,
  fetch,
});

async function read(spec, options) {
  return String(Buffer.from((await client.unpack(spec, options)).files.get("index.js")));
}

test("the first release's records and tarballs are read", async () => {
  assert.equal(await read("open@1.0.0"), "open 1.0.0");
});

test("its responses are read", async () => {
  assert.equal(await read("open@^1", { offline: true }), "open 1.0.0");
  assert.equal((await client.packument("open", { offline: true }))["dist-tags"].latest, "1.0.0");
  const cached = createFetch({ cachePath: cache, cache: "only-if-cached", fetch });
  assert.deepEqual(await (await cached("https://registry.example/note")).json(), { kept: true });
});

test("its private packages are read with the same token, and only then", async () => {
  const spec = "@private/pkg@2.0.0";
  assert.equal(
    await read(spec, { "//registry.example/:_authToken": "fixture" }),
    "@private/pkg 2.0.0",
  );
  await assert.rejects(read(spec, { offline: true }), { code: "ENOTCACHED" });
});
