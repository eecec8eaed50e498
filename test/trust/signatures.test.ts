import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { test } from "node:test";
import { createClient, memoryStorage, verify } from "../../mod.ts";
import { NPM_KEYS } from "../../src/trust/keyring.ts";
import { registryFor } from "../support/loopback.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { integrityOf, packageTarball } from "../support/tarballs.ts";
import { pem } from "./support/der.ts";
import { armour, signaturePacket } from "./support/pgp.ts";

const KEYS = "/-/npm/v1/keys";
const MODES = [false, "auto", true, "require"];
const A = { name: "a", version: "1.0.0" };

async function start(t, settings) {
  const registry = await registryFor(t, settings);
  /** The signature's status, or the error's code. */
  const outcome = (options, spec = "a@1.0.0") =>
    verify(spec, { ...registry.options, ...options })
      .then(({ signature }) => signature.status, (error) => error.code ?? error);
  return {
    ...registry,
    outcome,
    inEachMode: (options) =>
      Promise.all(MODES.map((verifySignatures) => outcome({ ...options, verifySignatures }))),
    editDist: (change) => registry.edit("a", ({ versions }) => change(versions["1.0.0"].dist)),
  };
}

const always = (code) => ["skipped", code, code, code];
const UNKNOWN = ["skipped", "untrusted", "EMISSINGSIGNATUREKEY", "EMISSINGSIGNATUREKEY"];
const UNSIGNED = ["skipped", "missing", "missing", "EMISSINGSIGNATURE"];

test("the four modes, for a good, an untrusted, a bad and a missing signature", async (t) => {
  const registry = await start(t);
  registry.publish(A);
  assert.deepEqual(await registry.inEachMode(), always("verified"));
  assert.ok(!registry.requests.some(({ path }) => path === KEYS));
  assert.deepEqual(await registry.inEachMode({ keys: [] }), UNKNOWN);
  registry.editDist((dist) =>
    dist.signatures = [registry.signer.sign("b", "1.0.0", dist.integrity)]
  );
  assert.deepEqual(await registry.inEachMode(), always("EINTEGRITYSIGNATURE"));
  assert.deepEqual(await registry.inEachMode({ keys: [] }), always("EINTEGRITYSIGNATURE"));
  for (const none of [[], undefined, null]) {
    registry.editDist((dist) => dist.signatures = none);
    assert.deepEqual(await registry.inEachMode(), UNSIGNED);
  }
});

test("a swapped tarball fails although its hashes were swapped with it", async (t) => {
  const registry = await start(t);
  const tarball = packageTarball(A, { "index.js": "other" });
  registry.put(registry.publish(A).path, tarball);
  registry.editDist((dist) => Object.assign(dist, { integrity: integrityOf(tarball), shasum: "" }));
  assert.equal(await registry.outcome(), "EINTEGRITYSIGNATURE");
  assert.equal(await registry.outcome({ integrity: integrityOf(tarball) }), "EINTEGRITYSIGNATURE");
});

test("a caller's hash does not stand in for the signed one", async (t) => {
  const registry = await start(t);
  const tarball = packageTarball(A, { "index.js": "other" });
  const { path, integrity } = registry.publish(A);
  registry.put(path, tarball);
  for (const held of [integrityOf(tarball), `${integrity} ${integrityOf(tarball)}`]) {
    assert.match(await registry.outcome({ integrity: held }), /^EINTEGRITY/);
  }
});

test("another package's signed entry is refused, under its own name or ours", async (t) => {
  const registry = await start(t);
  registry.publish(A);
  const { manifest } = registry.publish({ ...A, name: "b" });
  registry.edit("a", ({ versions }) => versions["1.0.0"] = manifest);
  assert.equal(await registry.outcome(), "EMANIFESTMISMATCH");
  registry.edit("a", ({ versions }) => versions["1.0.0"] = { ...manifest, name: "a" });
  assert.equal(await registry.outcome(), "EINTEGRITYSIGNATURE");
});

test("malformed signatures are bad ones", async (t) => {
  const registry = await start(t);
  const [{ keyid }] = registry.publish(A).manifest.dist.signatures;
  const lists = ["text", {}, [null], [{ keyid }], [{ keyid, sig: "!" }], [{ keyid, sig: "MAA=" }]];
  for (const signatures of lists) {
    registry.editDist((dist) => dist.signatures = signatures);
    assert.equal(await registry.outcome(), "EINTEGRITYSIGNATURE", JSON.stringify(signatures));
  }
});

test("of several signatures, none that can be checked may be bad", async (t) => {
  const registry = await start(t);
  const { integrity, manifest } = registry.publish(A);
  const [good] = manifest.dist.signatures;
  const foreign = createSigningKey().sign("a", "1.0.0", integrity);
  registry.editDist((dist) => dist.signatures = [foreign, good]);
  assert.deepEqual(await registry.inEachMode(), UNKNOWN.with(1, "verified"));
  registry.editDist((dist) => dist.signatures = [good, { ...foreign, keyid: good.keyid }]);
  assert.deepEqual(await registry.inEachMode(), always("EINTEGRITYSIGNATURE"));
});

test("expiry is judged at publish time, which only the strict modes fetch", async (t) => {
  const registry = await start(t);
  const expires = "2024-06-01T00:00:00.000Z";
  const keys = [{ ...registry.signer.key, expires }];
  registry.publish(A, {}, { time: "2024-05-31T23:59:59.999Z" });
  assert.deepEqual(await registry.inEachMode({ keys }), always("verified"));
  registry.publish(A, {}, { time: expires });
  const expired = always("EEXPIREDSIGNATUREKEY");
  assert.deepEqual(await registry.inEachMode({ keys }), expired.with(1, "verified"));
  assert.deepEqual(await registry.inEachMode({ keys, before: "2025-01-01" }), expired);
  registry.edit("a", (packument) => delete packument.time);
  assert.deepEqual(await registry.inEachMode({ keys }), always("verified"));
});

test("keys come as a list, an endpoint's answer, pacote's _keys or an npmrc", async (t) => {
  const registry = await start(t);
  registry.publish(A);
  const { key } = registry.signer;
  const host = registry.url.slice("http:".length);
  const pemkey = pem("PUBLIC KEY", Uint8Array.from(atob(key.key), (char) => char.charCodeAt(0)));
  const sources = [
    { keys: { keys: [key] } },
    { [`${host}:_keys`]: [key] },
    { [`${host.slice(0, -1)}:_keys`]: [{ keyid: key.keyid, pemkey }] },
    { npmrc: `[trusted-signature-keys.${key.keyid}]\nkey=${key.key}\n` },
  ];
  for (const source of sources) {
    assert.equal(await registry.outcome({ keys: undefined, ...source }), "verified");
  }
  assert.equal(await registry.outcome({ keys: [], "//other.example/:_keys": [key] }), "untrusted");
  assert.equal(await registry.outcome({ keys: [{ ...key, key: "AAAA" }] }), "EINVALIDOPTION");
});

test("a mirror cannot pass its own key off as npm's", async (t) => {
  const registry = await start(t);
  const { keyid } = NPM_KEYS[0];
  registry.publish(A);
  registry.put(KEYS, { keys: [{ ...registry.signer.key, keyid }] });
  registry.editDist((dist) => dist.signatures[0].keyid = keyid);
  assert.equal(await registry.outcome({ onUntrustedKey: () => true }), "EINTEGRITYSIGNATURE");
});

test("onUntrustedKey is asked once a client, with a fingerprint computed here", async (t) => {
  const registry = await start(t);
  const { key } = registry.signer;
  const names = ["a", "b", "c"];
  for (const name of names) {
    registry.publish({ ...A, name }).manifest.dist.signatures[0].keyid = "__proto__";
  }
  registry.put(KEYS, { keys: [null, { keyid: "x", key: "x" }, { ...key, keyid: "__proto__" }] });
  for (const [answer, status] of [[true, "verified"], [false, "untrusted"], ["no", "untrusted"]]) {
    const asked = [];
    const onUntrustedKey = (...question) => Promise.resolve(asked.push(question) && answer);
    const client = createClient({ ...registry.options, keys: [], onUntrustedKey });
    for (const { signature } of await Promise.all(names.map((name) => client.verify(name)))) {
      assert.deepEqual(signature, { status, keyid: "__proto__" });
    }
    assert.deepEqual(asked, [[
      { ...key, keyid: "__proto__", fingerprint: key.keyid },
      registry.url,
    ]]);
  }
});

test("a cached list of keys does not hide a new one", async (t) => {
  const registry = await start(t);
  const options = { keys: [], cache: memoryStorage(), onUntrustedKey: () => true };
  registry.publish(A);
  assert.equal(await registry.outcome(options), "verified");
  const signer = createSigningKey();
  registry.put(KEYS, { keys: [signer.key] });
  registry.publish({ ...A, name: "b" }, {}, { signer });
  assert.equal(await registry.outcome(options, "b"), "verified");
});

test("a keys endpoint that fails leaves the key unknown", async (t) => {
  const registry = await start(t);
  registry.publish(A);
  const options = { keys: [], onUntrustedKey: () => true, fetchRetries: 0 };
  for (const fault of [404, 401, 500, (_, response) => response.end("<html>")]) {
    const mend = registry.intercept(KEYS, fault);
    assert.deepEqual(await registry.inEachMode(options), UNKNOWN);
    mend();
  }
});

test("a PGP signature counts only from npm's key", async (t) => {
  const registry = await start(t, { sign: false });
  const { integrity } = registry.publish(A);
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const signWith = (settings) => {
    const packet = signaturePacket(`a@1.0.0:${integrity}`, privateKey, settings);
    registry.editDist((dist) => dist["npm-signature"] = armour(packet));
    return registry.inEachMode();
  };
  assert.deepEqual(await signWith(), UNKNOWN);
  assert.deepEqual(await signWith({ isOld: true }), UNKNOWN);
  const refused = {
    "npm's name on another key": { issuer: "3D4D5B120276566A" },
    "version 3": { head: [3, 1, 1, 8] },
    "a certification": { head: [4, 0x10, 1, 8] },
    "SHA-1": { head: [4, 1, 1, 2] },
    "an unknown critical subpacket": { more: [2, 0x80 | 99, 0] },
  };
  for (const [fault, settings] of Object.entries(refused)) {
    assert.deepEqual(await signWith(settings), always("EINTEGRITYSIGNATURE"), fault);
  }
});

test("trust options that make no sense are refused before any request", async (t) => {
  const registry = await start(t);
  const wrong = [
    { verifySignatures: "yes" },
    { verifyAttestations: "auto" },
    { keys: [{ keyid: "a" }] },
    { keys: [{ ...registry.signer.key, expires: "soon" }] },
    { "//registry.example/:_keys": "a key" },
    { onUntrustedKey: true },
    { provenance: { repo: "a/b" } },
    { provenance: { repository: "" } },
    { provenance: { noDowngrade: { except: "a" } } },
    { provenance: { ref: "refs/heads/main" }, verifyAttestations: false },
    { trustedRoot: "root.json" },
    { tufMirror: "ftp://mirror.example" },
    { tufCache: 1 },
  ];
  for (const options of wrong) {
    assert.equal(await registry.outcome(options), "EINVALIDOPTION", JSON.stringify(options));
  }
  assert.deepEqual(registry.requests, []);
});
