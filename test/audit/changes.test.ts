// An audit tells what holds today, whatever was stored, saved or pinned before.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient, memoryStorage, verify } from "../../mod.ts";
import { updateTrust } from "../../src/cli/trust-material.ts";
import { defaultRegistry } from "../../src/registry/address.ts";
import { NPM_KEYS } from "../../src/trust/keyring.ts";
import { lading } from "../cli/trust-runner.ts";
import { tempFolder } from "../support/folders.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { needsVectors, readJsonVector } from "../support/vectors.ts";
import { provenanceOf, publicationOf, publishAttested } from "../trust/support/attestations.ts";
import { createSigstore } from "../trust/support/sigstore.ts";
import { npmKeysTarget, PAST, startTuf } from "../trust/support/tuf.ts";
import { faults, flat, json, lockOf, start } from "./projects.ts";

const KEYS_TARGET = `${new URL(await defaultRegistry()).host}/keys.json`;

async function tufFor(t) {
  const tuf = await startTuf();
  t.after(tuf.close);
  return tuf;
}

test("a withdrawn version is invalid once the stored answer is stale", async (t) => {
  for (const [maxAge, expected] of [[0, ["a ETARGET"]], [300, []]]) {
    const registry = await start(t, { maxAge });
    const [files, cache] = [flat({ a: registry.add("a") }), memoryStorage()];
    registry.publish({ name: "a", version: "2.0.0" });
    assert.ok((await registry.audit(files, { cache })).ok);
    registry.edit("a", ({ versions }) => delete versions["1.0.0"]);
    assert.deepEqual(faults(await registry.audit(files, { cache }))[0], expected);
  }
});

test("a key ends when its registry says so, and no later than was saved", async (t) => {
  const registry = await start(t);
  const { key } = registry.signer;
  const folder = tempFolder(flat({ a: registry.add("a") }));
  const client = createClient({ ...registry.options, keys: [], cache: memoryStorage() });
  const outcome = async (saved, served) => {
    registry.put("/-/npm/v1/keys", { keys: [served] });
    return faults(await client.auditSignatures(folder, { keys: [saved] }))[0];
  };
  const [ended, expired] = [{ ...key, expires: PAST }, ["a EEXPIREDSIGNATUREKEY"]];
  assert.deepEqual(await outcome(key, key), []);
  assert.deepEqual(await outcome(key, ended), expired);
  assert.deepEqual(await outcome(ended, key), expired);
  assert.deepEqual(await outcome(key, { ...key, expires: "2025-01-01T00:00:00Z" }), []);
  assert.deepEqual(await outcome(key, { ...ended, key: createSigningKey().key.key }), []);
});

test("an audit misses advertised provenance, whatever is served in its place", async (t) => {
  const [registry, sigstore] = [await start(t), createSigstore()];
  const add = (name, attest) =>
    registry.entryOf(publishAttested(registry, { name, version: "1.0.0" }, (it) => [attest(it)]));
  const files = flat({
    a: add("a", (it) => publicationOf(sigstore, it, registry.signer)),
    b: add("b", (it) => provenanceOf(sigstore, it, { predicateType: "https://spdx.dev/Document" })),
  });
  const report = await registry.audit(files, { trustedRoot: sigstore.trustedRoot });
  assert.deepEqual(faults(report), [[], ["a EMISSINGATTESTATION", "b EMISSINGATTESTATION"]]);
});

test("what TUF ends or withdraws after it was kept fails an audit", async (t) => {
  const [registry, tuf, sigstore] = [
    await start(t, { sign: false }),
    await tufFor(t),
    createSigstore(),
  ];
  const signer = createSigningKey();
  const attest = (it) => [provenanceOf(sigstore, it)];
  const release = publishAttested(registry, { name: "a", version: "1.0.0" }, attest, { signer });
  const options = { ...tuf.options, cache: memoryStorage() };
  const outcome = async (keys, { trustedRoot }) => {
    tuf.publish({ "trusted_root.json": trustedRoot, [KEYS_TARGET]: npmKeysTarget(keys) });
    return faults(await registry.audit(flat({ a: registry.entryOf(release) }), options))[0];
  };
  assert.deepEqual(await outcome([signer.key], sigstore), []);
  assert.deepEqual(await outcome([signer.key], createSigstore()), ["a EATTESTATIONVERIFY"]);
  assert.deepEqual(await outcome([], sigstore), ["a EMISSINGSIGNATUREKEY"]);
  const ended = [{ ...signer.key, expires: PAST }];
  assert.deepEqual(await outcome(ended, sigstore), ["a EEXPIREDSIGNATUREKEY"]);
  const saved = { ...registry.options, ...options, keys: [signer.key], verifySignatures: true };
  await assert.rejects(verify("a", saved), { code: "EEXPIREDSIGNATUREKEY" });
});

test("TUF withdraws what is pinned, for good", needsVectors, async (t) => {
  const [registry, tuf] = [await start(t, { sign: false }), await tufFor(t)];
  const { name, version, integrity, signatures } = readJsonVector("trust/registry-signatures.json")
    .find((entry) => entry.signatures.every(({ keyid }) => keyid === NPM_KEYS[0].keyid));
  registry.publish({ name, version }, {}, { dist: { integrity, signatures } });
  const files = flat({ [name]: { version, integrity } });
  const outcome = async (keys) => {
    tuf.publish({ [KEYS_TARGET]: npmKeysTarget(keys) });
    return (await registry.audit(files, tuf.options)).invalid[0]?.code;
  };
  assert.equal(await outcome(NPM_KEYS), undefined);
  assert.equal(await outcome([{ ...NPM_KEYS[0], expires: PAST }]), "EEXPIREDSIGNATUREKEY");
  assert.equal(await outcome([NPM_KEYS[1]]), "EMISSINGSIGNATUREKEY");

  const options = { ...registry.options, ...tuf.options, cache: memoryStorage() };
  const look = () =>
    createClient(options).manifest(`${name}@${version}`, { verifySignatures: true });
  await look();
  await updateTrust(options);
  await assert.rejects(look(), { message: /withdrawn/ });
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() + 30 * 86_400_000 });
  await assert.rejects(look(), { message: /withdrawn/ });
});

test("TUF withdraws a pinned authority", needsVectors, async (t) => {
  const [registry, tuf] = [await start(t, { sign: false }), await tufFor(t)];
  const [entry] = readJsonVector("trust/attestations/index.json");
  const file = readJsonVector(`trust/attestations/${entry.file.replace(/^attestations\//, "")}`);
  const { name, version, integrity, attestations } = { ...entry, ...file };
  registry.publish({ name, version }, {}, { dist: { integrity }, attestations: { attestations } });
  const files = flat({ [name]: { version, integrity } });
  assert.ok((await registry.audit(files)).ok);
  tuf.publish({ "trusted_root.json": createSigstore().trustedRoot });
  assert.equal((await registry.audit(files, tuf.options)).invalid[0].code, "EATTESTATIONVERIFY");
});

test("another platform's optional package that a mirror lacks is said to be that", async (t) => {
  const registry = await start(t);
  const resolved = `${registry.url}native/-/native-1.0.0.tgz`;
  const native = { version: "1.0.0", resolved, optional: true, os: ["no-such-os"] };
  const run = (entry, field = "optionalDependencies") => {
    const folder = tempFolder({
      "package.json": json({ dependencies: { a: "1" }, [field]: { a: "1", native: "1" } }),
      "lading-trust.json": json({ version: 1, keys: [registry.signer.key] }),
      ...lockOf({ "node_modules/a": registry.add("a"), "node_modules/native": entry }),
    });
    const flags = [`--registry=${registry.url}`, "--no-tuf-mirror", "--no-json"];
    return lading(folder, ["audit", "signatures", ...flags]);
  };
  const said = /lacks native@1.0.0, which is optional and for another platform/;
  const lacking = await run(native);
  assert.equal(lacking.status, 0);
  assert.match(lacking.stdout + lacking.stderr, said);
  const moved = await run({ ...native, resolved: "https://files.example/native.tgz" });
  assert.match(moved.stdout, said);
  const others = [await run({ ...native, os: undefined }), await run(native, "dependencies")];
  for (const { status, stdout } of [moved, ...others]) {
    assert.equal(status, 1);
    assert.match(stdout, /Failed: 1 package cannot be found in the registry/);
  }
});
