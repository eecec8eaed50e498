import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { after, before, describe, test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { createClient, s3Storage } from "../../mod.ts";
import { collect, decode, encode } from "../runtimes/assert.ts";
import { storageContract } from "../runtimes/storage-contract.ts";
import { run } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { startSeaweedfs, whyNoSeaweedfs } from "../support/seaweedfs.ts";

describe("s3Storage on SeaweedFS", { skip: whyNoSeaweedfs }, () => {
  let store;
  before(async () => store = await startSeaweedfs());
  after(() => store.close());
  const fresh = (more) => s3Storage({ ...store.options, prefix: crypto.randomUUID(), ...more });

  const contract = storageContract(() => fresh(), { name: "it", methods: ["children"] });
  for (const [title, check] of Object.entries(contract)) test(title, () => check());

  test("writes, lists and removes keys with any character", async () => {
    const ascii = Array.from({ length: 127 }, (_, code) => String.fromCharCode(code + 1));
    const names = [...ascii, "😀", "\u0085", "&amp;", "%41", "</Key>"].map((odd) => `k${odd}k`);
    // SeaweedFS takes a backslash for a slash.
    const paths = [...names, " ends ", "..."].filter((name) => !name.includes("\\"));
    const storage = fresh({ prefix: "a prefix+é" });
    await Promise.all(paths.map((path) => storage.write(path, encode(path))));
    assert.deepEqual((await collect(storage.list())).sort(), paths.toSorted());
    for (const path of paths) assert.equal(decode(await storage.read(path)), path);
    await storage.remove("");
    assert.deepEqual(await collect(storage.list()), []);
  });

  test("lists more than a page, and removes it in batches", async () => {
    const methods = [];
    const storage = fresh({ fetch: (url, init) => methods.push(init.method) && fetch(url, init) });
    const paths = Array.from({ length: 1050 }, (_, number) => `top/${1000 + number} +`);
    for (let start = 0; start < paths.length; start += 50) {
      await Promise.all(
        paths.slice(start, start + 50).map((path) => storage.write(path, encode(""))),
      );
    }
    assert.deepEqual(await collect(storage.list("top")), paths);
    assert.equal((await storage.children("top")).length, paths.length);
    methods.length = 0;
    await storage.remove("top");
    assert.deepEqual(methods, ["DELETE", "GET", "POST", "GET", "POST"]);
    assert.deepEqual(await collect(storage.list()), []);
  });

  test("a wrong secret and a wrong bucket are errors, not absent files", async () => {
    await assert.rejects(fresh({ secretAccessKey: "wrong" }).read("a"), { code: "EACCES" });
    await assert.rejects(fresh({ bucket: "absent" }).read("a"), /NoSuchBucket/);
  });

  test("two installs race on one cache, and a third needs no registry", async (t) => {
    buildIfStale();
    const registry = await registryFor(t);
    const names = Array.from({ length: 20 }, (_, number) => `pkg-${number}`);
    for (const name of names) registry.publish({ name, version: "1.0.0" }, { a: name.repeat(999) });
    const dependencies = Object.fromEntries(names.map((name) => [name, "1.0.0"]));
    const { endpoint, accessKeyId, secretAccessKey } = store.options;
    const env = {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secretAccessKey,
    };
    async function install(...flags) {
      const cwd = tempFolder({ "package.json": JSON.stringify({ dependencies }) });
      const { status, stdout, stderr } = await run([
        ...[process.execPath, bin, "install", "--cache=s3://bucket/ci/npm", "--no-npmrc"],
        ...[`--registry=${registry.url}`, `--keys=${JSON.stringify(registry.options.keys)}`],
        ...["--no-tuf-mirror", ...flags],
      ], { cwd, env });
      assert.equal(status, 0, stderr);
      assert.doesNotMatch(stdout + stderr, /CACHEFAILED/);
      const files = readTree(join(cwd, "node_modules"));
      for (const name of names) assert.equal(files[`${name}/a`], name.repeat(999));
    }
    await Promise.all([install(), install()]);
    registry.requests.length = 0;
    await install("--offline");
    const cache = fresh({ prefix: "ci/npm" });
    const opened = createClient({ ...registry.options, cache }).open("pkg-3@1.0.0");
    assert.equal(decode(await opened.read("a")), "pkg-3".repeat(999));
    assert.deepEqual(registry.requests, []);
  });
});
