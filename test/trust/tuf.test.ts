import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { test } from "node:test";
import { LadingError } from "../../src/base/errors.ts";
import { memoryStorage } from "../../src/storage/memory.ts";
import { NPM_KEYS } from "../../src/trust/keyring.ts";
import { compactMaterial } from "../../src/trust/sigstore/material.ts";
import { PINNED_MATERIAL } from "../../src/trust/sigstore/pinned.ts";
import { openRepository } from "../../src/trust/tuf/client.ts";
import { compactRoot } from "../../src/trust/tuf/metadata.ts";
import { PINNED_ROOT } from "../../src/trust/tuf/pinned.ts";
import { refresh } from "../../src/trust/tuf/refresh.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { projectRoot } from "../support/tools.ts";
import { needsVectors, readJsonVector, readVector } from "../support/vectors.ts";
import { createKey } from "./support/der.ts";
import { createSigstore } from "./support/sigstore.ts";
import { npmKeysTarget, PAST, signMetadata, startTuf } from "./support/tuf.ts";

const { key } = createSigningKey();
const KEYS = "registry.example/keys.json";
const TARGETS = {
  "trusted_root.json": createSigstore().trustedRoot,
  [KEYS]: npmKeysTarget([key], ["npm:signatures"]),
};

/** A repository, and `update()`, which keeps its files from one call to the next. */
async function start(t, settings) {
  const tuf = await startTuf(settings);
  t.after(tuf.close);
  const storage = memoryStorage();
  const access = {
    async get(url) {
      const response = await fetch(url);
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (response.ok) return bytes;
      throw new LadingError(`E${response.status}`, url);
    },
    tufStorage: () => storage,
    defaultRegistry: () => "https://registry.example/",
  };
  return { ...tuf, storage, update: (whence = "mirror") => refresh(tuf.options, access, whence) };
}

const failure = (message) => ({ code: "ETUF", message });

for (const isConsistent of [true, false]) {
  test(`TUF gets targets, delegated too (consistent snapshots: ${isConsistent})`, async (t) => {
    const tuf = await start(t, { isConsistent });
    tuf.publish(TARGETS);
    const { material, npmKeys } = await tuf.update();
    assert.equal(material.logs.length, 2);
    assert.deepEqual(npmKeys, [
      { keyid: key.keyid, key: key.key, expires: null, usage: "npm:signatures" },
    ]);
    tuf.publish({ ...TARGETS, [KEYS]: npmKeysTarget([]) });
    assert.deepEqual((await tuf.update()).npmKeys, []);
  });
}

test("TUF follows roots that replace every key, through one that has expired", async (t) => {
  const tuf = await start(t);
  tuf.rotate(["root"], { edit: (root) => root.expires = PAST });
  tuf.rotate(["root", "timestamp", "snapshot", "targets"]);
  tuf.publish(TARGETS);
  assert.equal((await tuf.update()).rootVersion, 3);
});

const badRoots = {
  "that the old keys did not sign": [{ signers: (_, next) => next }, /too few/],
  "that its own keys did not sign": [{ signers: (old) => old }, /too few/],
  "one signature short": [{ signers: (old, next) => [old[0], ...next] }, /too few/],
  "of an earlier version": [{ edit: (root) => root.version = 1 }, /rolled back/],
  "that skips a version": [{ edit: (root) => root.version = 3 }, /skips/],
  "that has expired": [{ edit: (root) => root.expires = PAST }, /root has expired/],
  "with a threshold of 0": [{ edit: (root) => root.roles.targets.threshold = 0 }, /no signature/],
  "of another type": [{ edit: (root) => root._type = "targets" }, /another type/],
  "of a later specification": [{ edit: (root) => root.spec_version = "2.0" }, /version/],
};
for (const [fault, [settings, message]] of Object.entries(badRoots)) {
  test(`TUF refuses a root ${fault}`, async (t) => {
    const tuf = await start(t);
    tuf.rotate(["root"], settings);
    tuf.publish(TARGETS);
    await assert.rejects(tuf.update(), failure(message));
  });
}

for (const role of ["timestamp", "snapshot", "targets", "npm"]) {
  test(`TUF refuses ${role} metadata that has expired or lacks a signature`, async (t) => {
    const tuf = await start(t);
    tuf.publish(TARGETS, { edit: { [role]: (signed) => signed.expires = PAST } });
    await assert.rejects(tuf.update(), failure(new RegExp(`${role} has expired`)));
    const [first] = tuf.keys[role];
    for (const signers of [[first], [first, first], [first, createKey()], tuf.keys.root]) {
      tuf.publish(TARGETS, { signers: { [role]: signers } });
      await assert.rejects(tuf.update(), failure(/too few good signatures/));
    }
  });
}

test("TUF counts a key once, under however many names", async (t) => {
  const tuf = await start(t);
  const [first] = tuf.keys.timestamp;
  const alias = { ...first, id: Buffer.from("alias") };
  tuf.keys.timestamp = [first, alias];
  tuf.rotate();
  tuf.publish(TARGETS);
  await assert.rejects(tuf.update(), failure(/too few/));
});

test("TUF refuses a rollback, until the keys that went too far are replaced", async (t) => {
  const tuf = await start(t);
  tuf.publish(TARGETS, { version: 100 });
  await tuf.update();
  const rollbacks = [
    { version: 99 },
    { version: 99, edit: { timestamp: (signed) => signed.version = 101 } },
    { version: 101, edit: { snapshot: ({ meta }) => meta["targets.json"].version = 99 } },
    { version: 102, edit: { snapshot: ({ meta }) => delete meta["npm.json"] } },
  ];
  for (const settings of rollbacks) {
    tuf.publish(TARGETS, settings);
    await assert.rejects(tuf.update(), failure(/rolled back/));
  }
  tuf.rotate(["timestamp", "snapshot"]);
  tuf.publish(TARGETS, { version: 2 });
  assert.equal((await tuf.update()).npmKeys.length, 1);
});

test("TUF refuses files that are not the listed ones", async (t) => {
  const tuf = await start(t);
  tuf.publish(TARGETS, { edit: { targets: (signed) => signed.version = 9 } });
  await assert.rejects(tuf.update(), failure(/targets is not the listed version/));

  tuf.publish(TARGETS);
  const { signed } = JSON.parse(tuf.files.get("2.snapshot.json"));
  tuf.files.set("2.snapshot.json", signMetadata({ ...signed, more: 1 }, tuf.keys.snapshot));
  await assert.rejects(tuf.update(), failure(/snapshot has the wrong/));

  tuf.publish(TARGETS);
  const [path, target] = [...tuf.files].find(([path]) => path.endsWith("trusted_root.json"));
  tuf.files.set(path, String(target).replace("log.example", "gol.example"));
  await assert.rejects(tuf.update(), failure(/trusted_root.json has the wrong hash/));
  tuf.files.set(path, `${target} `);
  await assert.rejects(tuf.update(), failure(/wrong length/));
  tuf.files.delete(path);
  await assert.rejects(tuf.update(), failure(/trusted_root.json is missing/));
});

test("TUF asks a delegated role only about its own paths, and only once", async (t) => {
  const tuf = await start(t);
  const keysWith = async (edit) => {
    tuf.publish(TARGETS, { edit });
    return (await tuf.update()).npmKeys.length;
  };
  const delegating = (paths) => ({
    targets: (signed) => signed.delegations.roles[0].paths = paths,
  });
  assert.equal(await keysWith(delegating(["registry.exampl?/*.json"])), 1);
  assert.equal(await keysWith(delegating(["*", "registry-example/*", "other/*"])), 0);

  // "targets" is visited already, so it lists nothing, but it can still end the search.
  const before = (terminating) => ({
    targets: ({ delegations: { roles } }) =>
      roles.unshift({ ...roles[0], name: "targets", terminating }),
  });
  assert.equal(await keysWith(before(false)), 1);
  assert.equal(await keysWith(before(true)), 0);
});

test("TUF serves what it kept with no request, and does not trust what it kept", async (t) => {
  const tuf = await start(t);
  tuf.rotate(["timestamp"]);
  tuf.publish(TARGETS);
  await assert.rejects(tuf.update("kept"), failure(/timestamp is missing/));
  await tuf.update();
  tuf.requests.length = 0;
  assert.equal((await tuf.update("kept")).npmKeys.length, 1);
  assert.equal(tuf.requests.length, 0);
  await tuf.update();
  assert.deepEqual(tuf.requests.map(({ url }) => url), ["/3.root.json", "/timestamp.json"]);

  for await (const path of tuf.storage.list()) {
    const text = Buffer.from(await tuf.storage.read(path)).toString();
    await tuf.storage.write(path, Buffer.from(text.replace(/"version":|"keyId":"/, "$&1")));
    await assert.rejects(tuf.update("kept"), { code: "ETUF" }, path);
    assert.equal((await tuf.update()).npmKeys[0].keyid, key.keyid);
  }
});

test("TUF walks Sigstore's real roots from the first to the pinned one", needsVectors, async () => {
  async function walk(change) {
    const kept = new Map();
    const download = (path) =>
      /^(1[0-6]|\d)\./.test(path) && change(readVector(`trust/tuf/${path}`));
    const first = compactRoot(readJsonVector("trust/tuf/1.root.json").signed);
    const files = { download, read() {}, keep: (name, file) => kept.set(name, file) };
    const error = await openRepository(first, files).catch((error) => error);
    return { kept, error };
  }
  const { kept, error } = await walk((file) => file);
  assert.match(error.message, /timestamp is missing|root has expired/);
  assert.equal(kept.size, 15);
  assert.deepEqual(compactRoot(JSON.parse(kept.get("16.root.json")).signed), PINNED_ROOT);
  const altered = await walk((file) => Buffer.from(`${file}`.replace('"2027-', '"2037-')));
  assert.match(altered.error.message, /too few/);
  assert.ok(!altered.kept.has("16.root.json"));
});

test("what is pinned is what Sigstore and npm publish", needsVectors, () => {
  const published = compactMaterial(readJsonVector("trust/sigstore-trusted-root.json"));
  assert.deepEqual(JSON.parse(JSON.stringify(published)), PINNED_MATERIAL);
  const describe = (keys) => keys.map(({ keyid, key, expires }) => [keyid, key, expires ?? null]);
  assert.deepEqual(
    describe(NPM_KEYS).sort(),
    describe(readJsonVector("trust/npm-keys.json").keys).sort(),
  );
});

test("what is pinned is what the script generates", () => {
  const args = ["--import", "tsx", ".scripts/pin-trust.ts", "--check"];
  assert.equal(execFileSync(process.execPath, args, { cwd: projectRoot, encoding: "utf8" }), "");
});
