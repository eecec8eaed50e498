import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, install, manifest, memoryStorage, verify } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { lading } from "./trust-runner.ts";

const FILE = "lading-trust.json";
const KEYS = "/-/npm/v1/keys";
const FIXTURE = readFileSync(new URL("../fixtures/trust-file-v1.json", import.meta.url), "utf8");
const NEEDS_A = JSON.stringify({ dependencies: { a: "1" } });
const fileOf = (fields) => JSON.stringify({ version: 1, ...fields });
const savedIn = (folder) => readFileSync(join(folder, FILE), "utf8");

test("a trust file of version 1 is read, and written so", async (t) => {
  const registry = await registryFor(t, { sign: false });
  const { keys } = JSON.parse(FIXTURE);
  const sig =
    "MEUCIHYQKUZfF68ZX0MWwoSWTaJ9bPeL0aCqvwJJrIZy9TInAiEAlSqsvllC7Q7PZq4owa6APL4Mw0mgc83lVe4phcj4LRc=";
  const dist = { integrity: "sha512-AAAA", signatures: [{ keyid: keys[0].keyid, sig }] };
  registry.publish({ name: "a", version: "1.0.0" }, {}, { dist });
  const where = tempFolder({ "package.json": "{}", [FILE]: FIXTURE });
  const options = { ...registry.options, where, verifySignatures: "require" };
  assert.deepEqual((await manifest("a", { ...options, npmrc: "" }))._signatures, dist.signatures);
  await assert.rejects(manifest("a", options), { code: "EMISSINGSIGNATUREKEY" });

  registry.put(KEYS, { keys });
  const folder = tempFolder({ "package.json": "{}" });
  assert.equal((await lading(folder, ["trust", "add", registry.url])).status, 0);
  assert.deepEqual([savedIn(folder), readdirSync(folder).sort()], [FIXTURE, [
    FILE,
    "package.json",
  ]]);
});

test("after trust add, every command in the project trusts the key", async (t) => {
  const registry = await registryFor(t);
  registry.publish({ name: "a", version: "1.0.0" });
  const folder = tempFolder({ "package.json": NEEDS_A, "src/index.js": "" });
  const flags = [`--registry=${registry.url}`, "--no-tuf-mirror", "--verify-signatures=require"];
  const run = (...args) => lading(join(folder, "src"), [...args, ...flags]);
  assert.match((await run("install")).stderr, /EMISSINGSIGNATUREKEY/);
  assert.equal(
    JSON.parse((await run("trust", "add", registry.url)).stdout).path,
    join(folder, FILE),
  );
  for (const call of ["install", "ci --no-npmrc", "audit signatures", "verify a", "size a"]) {
    const { status, stderr } = await run(...call.split(" "));
    assert.equal(status, 0, `${call}: ${stderr}`);
  }
  assert.match((await run("trust", "add", registry.url, "--no-json")).stdout, /already trusted/);
});

test("a project on any back end is held to its own trust file", async (t) => {
  const registry = await registryFor(t);
  registry.publish({ name: "a", version: "1.0.0" });
  const options = { ...registry.options, keys: [], verifySignatures: "require" };
  const project = memoryStorage();
  await project.write("package.json", Buffer.from(NEEDS_A));
  await assert.rejects(install(project, options), { code: "EMISSINGSIGNATUREKEY" });
  await project.write(FILE, Buffer.from(fileOf({ keys: [registry.signer.key] })));
  assert.equal((await install(project, options)).signatures.verified, 1);
  assert.ok((await auditSignatures(project, options)).ok);
  await project.remove(FILE);
  assert.equal((await auditSignatures(project, options)).ok, false);
});

test("of a key that is given twice, the earlier expiry counts", async (t) => {
  const registry = await registryFor(t);
  registry.publish({ name: "a", version: "1.0.0" });
  const keys = [{ ...registry.signer.key, expires: "2020-01-01T00:00:00.000Z" }];
  const where = tempFolder({ "package.json": "{}", [FILE]: fileOf({ keys }) });
  const options = { ...registry.options, npmrc: "", where, verifySignatures: true };
  await assert.rejects(verify("a", options), { code: "EEXPIREDSIGNATUREKEY" });
});

test("trust add sorts, keeps pins, takes a new expiry, and replaces no key", async (t) => {
  const registry = await registryFor(t);
  const [a, b, c] = ["a", "b", "c"].map((keyid) => ({ ...createSigningKey().key, keyid }));
  const packages = { z: { repository: "acme/z", workflow: "z.yml" }, y: { repository: "acme/y" } };
  const folder = tempFolder({ "package.json": "{}", [FILE]: fileOf({ keys: [c, b], packages }) });
  const add = (keys) => {
    registry.put(KEYS, { keys });
    return lading(folder, ["trust", "add", registry.url]);
  };
  const expiring = { ...b, expires: "2030-01-01T00:00:00.000Z" };
  assert.equal((await add([expiring, a])).status, 0);
  const saved = savedIn(folder);
  assert.deepEqual(JSON.parse(saved), { version: 1, keys: [a, expiring, c], packages });
  assert.deepEqual(Object.keys(JSON.parse(saved).packages), ["y", "z"]);
  assert.match((await add([{ ...a, keyid: "d" }, { ...a, keyid: "c" }])).stderr, /another key/);
  assert.equal(savedIn(folder), saved);
});

test("a trust file that cannot be honoured is an error, and is never overwritten", async (t) => {
  const registry = await registryFor(t);
  const cases = [
    ["{", "EJSONPARSE"],
    ["{}", "EINVALIDOPTION"],
    [fileOf({ version: 2 }), "EUNSUPPORTED"],
    [fileOf({ key: [] }), "EINVALIDOPTION"],
    [fileOf({ keys: [{ keyid: "a" }] }), "EINVALIDOPTION"],
    [fileOf({ keys: [{ ...registry.signer.key, expires: "soon" }] }), "EINVALIDOPTION"],
    [fileOf({ packages: [] }), "EINVALIDOPTION"],
    [fileOf({ packages: { a: { issuer: "https://ci.example" } } }), "EINVALIDOPTION"],
    [fileOf({ packages: { a: { repository: "acme/a", worklow: "a.yml" } } }), "EINVALIDOPTION"],
  ];
  for (const [text, code] of cases) {
    const where = tempFolder({ "package.json": NEEDS_A, [FILE]: text });
    const refusal = { code, message: /lading-trust\.json/ };
    await assert.rejects(install(where, registry.options), refusal);
    await assert.rejects(auditSignatures(where, registry.options), refusal);
    await assert.rejects(verify("a", { ...registry.options, npmrc: "", where }), refusal);
    assert.notEqual((await lading(where, ["trust", "add", registry.url])).status, 0);
    assert.equal(savedIn(where), text);
  }
});
