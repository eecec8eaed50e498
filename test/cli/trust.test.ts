import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { manifest, parseNpmrc } from "../../mod.ts";
import { saveKeys } from "../../src/cli/saved-keys.ts";
import { NPM_KEYS } from "../../src/trust/keyring.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { requireTool } from "../support/tools.ts";
import { provenanceOf, publishAttested } from "../trust/support/attestations.ts";
import { BUILD, createSigstore } from "../trust/support/sigstore.ts";
import { startTuf } from "../trust/support/tuf.ts";
import { lading } from "./trust-runner.ts";

const KEYS = "/-/npm/v1/keys";
const TO_NPMRC = "--save-to=npmrc";
/** What `lading trust add` of f71a381 wrote. */
const FIXTURE = readFileSync(new URL("../fixtures/trusted-keys.npmrc", import.meta.url), "utf8");
const project = (files) => tempFolder({ "package.json": "{}", ...files });
const npmrcIn = (folder) => readFileSync(join(folder, ".npmrc"), "utf8");

test("a key saved by the first release is still read, and still written so", async (t) => {
  const registry = await registryFor(t, { sign: false });
  const { keys } = parseNpmrc(FIXTURE);
  const sig =
    "MEUCIHYQKUZfF68ZX0MWwoSWTaJ9bPeL0aCqvwJJrIZy9TInAiEAlSqsvllC7Q7PZq4owa6APL4Mw0mgc83lVe4phcj4LRc=";
  const dist = { integrity: "sha512-AAAA", signatures: [{ keyid: keys[0].keyid, sig }] };
  registry.publish({ name: "a", version: "1.0.0" }, {}, { dist });
  const options = { ...registry.options, npmrc: FIXTURE, verifySignatures: "require" };
  assert.deepEqual((await manifest("a", options))._signatures, dist.signatures);

  registry.put(KEYS, { keys });
  const folder = project();
  assert.equal((await lading(folder, ["trust", "add", registry.url, TO_NPMRC])).status, 0);
  assert.equal(npmrcIn(folder), FIXTURE);
});

test("a key in the npmrc makes a registry's packages verify, and is saved once", async (t) => {
  const registry = await registryFor(t, { token: "secret" });
  registry.publish({ name: "a", version: "1.0.0" });
  const settings = `registry=${registry.url}\n${registry.url.slice(5)}:_authToken=secret`;
  const folder = project({ ".npmrc": settings, "src/index.js": "" });
  const run = (...args) => lading(join(folder, "src"), [...args, "--no-tuf-mirror"]);
  const status = async () => JSON.parse((await run("verify", "a")).stdout).signature.status;
  assert.equal(await status(), "untrusted");
  const add = (...flags) => run("trust", "add", registry.url, TO_NPMRC, ...flags);
  assert.equal(JSON.parse((await add()).stdout).keys[0].added, true);
  assert.equal(await status(), "verified");
  const saved = npmrcIn(folder);
  assert.ok(saved.startsWith(`${settings}\n\n[trusted-signature-keys.SHA256:`));
  assert.equal(requireTool("ini").parse(saved).registry, registry.url);
  assert.match((await add("--no-json")).stdout, /already trusted/);
  assert.equal(npmrcIn(folder), saved);
});

test("trust add saves only what was meant, or nothing", async (t) => {
  const registry = await registryFor(t);
  const [{ key }, other] = [registry.signer, createSigningKey().key];
  const folder = project();
  const add = (keys, ...flags) => {
    registry.put(KEYS, { keys });
    return lading(folder, ["trust", "add", registry.url, TO_NPMRC, ...flags]);
  };
  const refusals = [
    [/serves no signing keys/, []],
    [
      /no key with the fingerprint/,
      [{ ...key, keyid: other.keyid }],
      `--fingerprint=${other.keyid}`,
    ],
    [/under npm's name/, [key, { ...other, keyid: NPM_KEYS[0].keyid }]],
    [/cannot be saved/, [key, {
      ...other,
      keyid: "a]\nregistry=https://evil.example/\x1b[2J\n[b",
    }]],
  ];
  for (const [message, ...call] of refusals) {
    const { status, stderr } = await add(...call);
    assert.deepEqual([status, stderr.split("\n").length, stderr.includes("\x1b")], [1, 2, false]);
    assert.match(stderr, message);
  }
  assert.equal((await add(NPM_KEYS.map((key) => ({ ...key, expires: null })))).status, 0);
  assert.ok(!existsSync(join(folder, ".npmrc")));

  const dirty = { ...key, keytype: "x\nca=1", key: key.key.replace(/.{64}/, "$&\n") };
  await add(
    [other, { ...dirty, expires: "Jan 1 2030 UTC (\nca=1)" }],
    `--fingerprint=${key.keyid}`,
  );
  assert.deepEqual(requireTool("ini").parse(npmrcIn(folder))["trusted-signature-keys"], {
    __proto__: null,
    [key.keyid]: {
      __proto__: null,
      keytype: key.keytype,
      scheme: key.scheme,
      key: key.key,
      expires: "2030-01-01T00:00:00.000Z",
    },
  });
});

test("saveKeys() leaves every byte of a file, however it was saved", () => {
  const key = { ...createSigningKey().key, keyid: "__proto__" };
  const text = "; café\r\nregistry = https://registry.example/ ";
  const wide = (prefix) => Buffer.from(prefix + text, "utf16le");
  const files = [`\ufeff${text}`, text.replace("\n", ""), Buffer.from(text, "latin1")];
  for (const file of [...files, wide("\ufeff"), wide(""), wide("\ufeff").swap16(), ""]) {
    const path = join(tempFolder({ ".npmrc": file }), ".npmrc");
    saveKeys(path, [key]);
    const [before, after] = [Buffer.from(file), readFileSync(path)];
    assert.deepEqual(after.subarray(0, before.length), before);
    const { keys, ...rest } = parseNpmrc(after);
    assert.deepEqual([{ ...keys[0], expires: null }, rest], [key, parseNpmrc(before)]);
  }
});

test("saveKeys() takes a new expiry, but no other key under a saved name", () => {
  const { key } = createSigningKey();
  const folder = tempFolder();
  const path = join(folder, ".npmrc");
  const expiring = { ...key, expires: "2030-01-01T00:00:00.000Z" };
  assert.deepEqual(saveKeys(path, [key, key, expiring]), [key, expiring]);
  for (const keyid of [key.keyid, "${HOME}", "a;b", "a b", "a\\"]) {
    assert.throws(() => saveKeys(path, [{ ...createSigningKey().key, keyid }]), { keyid });
  }
  assert.deepEqual(parseNpmrc(npmrcIn(folder)).keys, [expiring]);
});

test("after trust update, verify needs no TUF, and reads at a glance", async (t) => {
  const [registry, tuf, sigstore] = [await registryFor(t), await startTuf(), createSigstore()];
  t.after(tuf.close);
  publishAttested(registry, { name: "a", version: "1.0.0" }, (it) => [provenanceOf(sigstore, it)]);
  const folder = project({
    "root.json": JSON.stringify(tuf.options.tufRoot),
    "keys.json": JSON.stringify([registry.signer.key]),
  });
  const flags = [`--registry=${registry.url}`, `--tuf-mirror=${tuf.url}`, "--tuf-root=root.json"];
  const run = (...args) => lading(folder, [...flags, "--cache=cache", "--no-json", ...args]);
  const failed = await run("trust", "update");
  assert.deepEqual([failed.status, /ETUF .*timestamp is missing/.test(failed.stderr)], [1, true]);
  tuf.rotate(["root"]);
  tuf.publish({ "trusted_root.json": sigstore.trustedRoot });
  assert.match((await run("trust", "update")).stdout, /root version 2/);
  await tuf.close();

  const { status, stdout } = await run("verify", "a", "--keys=keys.json");
  assert.equal(status, 0);
  assert.match(stdout, /^a@1.0.0 is what was published, and its build is proven\n/);
  for (const value of Object.values(BUILD)) assert.ok(stdout.includes(` ${value}\n`), value);

  const wrongCalls = [["update", "--no-tuf-mirror"], ["update", "--no-cache"], ["add"], ["list"]];
  wrongCalls.push(["update", TO_NPMRC], ["add", registry.url, "--save-to=elsewhere"]);
  for (const call of wrongCalls) assert.equal((await run("trust", ...call)).status, 2, call.join());
});
