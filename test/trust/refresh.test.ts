import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { createClient, memoryStorage } from "../../mod.ts";
import { defaultRegistry } from "../../src/registry/address.ts";
import { checkOrigin, createKeyring } from "../../src/trust/origin.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { startRegistry } from "../support/registry.ts";
import { serve } from "../support/server.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { provenanceOf, publicationOf, publishAttested } from "./support/attestations.ts";
import { createSigstore } from "./support/sigstore.ts";
import { npmKeysTarget, PAST, startTuf } from "./support/tuf.ts";

const NPM_KEYS = `${new URL(await defaultRegistry()).host}/keys.json`;
const sigstore = createSigstore();
const signer = createSigningKey();

/** A mirror with no keys, whose packages are signed by keys that only TUF knows. */
async function start(t) {
  const [registry, tuf] = [await startRegistry({ sign: false }), await startTuf()];
  t.after(() => Promise.all([registry.close(), tuf.close()]));
  for (const name of ["a", "b", "c"]) {
    publishAttested(registry, { name, version: "1.0.0" }, (release) => [
      publicationOf(sigstore, release, signer),
      provenanceOf(sigstore, release),
    ], { signer });
  }
  const publish = (keys = npmKeysTarget([signer.key]), settings = {}) =>
    tuf.publish({ "trusted_root.json": sigstore.trustedRoot, [NPM_KEYS]: keys }, settings);
  publish();
  const client = (options) => createClient({ ...registry.options, ...tuf.options, ...options });
  return { registry, tuf, publish, client };
}

const statuses = ({ signature, provenance }) => `${signature.status} ${provenance.status}`;

test("after a rotation, TUF is asked once, with none of the caller's headers", async (t) => {
  const { tuf, client } = await start(t);
  const { verify } = client({ headers: { "x-secret": "1" } });
  for (const receipt of await Promise.all([verify("a"), verify("b"), verify("c")])) {
    assert.deepEqual([statuses(receipt), receipt.warnings], ["verified verified", []]);
  }
  assert.equal(tuf.requests.filter(({ url }) => url === "/timestamp.json").length, 1);
  assert.ok(tuf.requests.every(({ headers }) => !headers["x-secret"]));
});

test("TUF is not asked about what is known, offline, or for a registry's own key", async (t) => {
  const { registry, tuf, client } = await start(t);
  const known = { keys: [signer.key], trustedRoot: sigstore.trustedRoot };
  assert.equal(statuses(await client(known).verify("a")), "verified verified");
  const otherRoot = { ...known, trustedRoot: createSigstore().trustedRoot };
  await assert.rejects(client(otherRoot).verify("a"), { code: "EATTESTATIONVERIFY" });

  const cache = memoryStorage();
  await client({ cache, verifySignatures: false }).unpack("a");
  assert.equal(statuses(await client({ cache, offline: true }).unpack("a")), "untrusted skipped");
  registry.put("/-/npm/v1/keys", { keys: [signer.key] });
  assert.equal(statuses(await client().unpack("a")), "untrusted skipped");
  assert.deepEqual(tuf.requests, []);
});

test("what TUF brought is kept in tufCache, or else in the cache", async (t) => {
  const { tuf, client } = await start(t);
  const folder = tempFolder();
  const places = [{ tufCache: folder }, { tufCache: memoryStorage() }, { cache: memoryStorage() }];
  for (const place of places) await client(place).unpack("a");
  tuf.requests.length = 0;
  for (const place of places) {
    assert.equal(statuses(await client(place).verify("b")), "verified verified");
  }
  assert.deepEqual(tuf.requests, []);
  assert.ok(listTree(folder).some((path) => path.endsWith("/timestamp.json")));
});

test("a key from TUF serves only its use and its time", async (t) => {
  const { publish, client } = await start(t);
  publish(npmKeysTarget([signer.key], ["npm:attestations"]));
  assert.equal(statuses(await client().verify("a")), "untrusted verified");
  publish(npmKeysTarget([signer.key], ["npm:signatures"]));
  await assert.rejects(client().verify("a"), { code: "EMISSINGSIGNATUREKEY" });
  publish(npmKeysTarget([{ ...signer.key, expires: PAST }]));
  await assert.rejects(client({ verifySignatures: true }).unpack("a"), {
    code: "EEXPIREDSIGNATUREKEY",
  });
});

test("a refresh that fails is a warning, after one try", async (t) => {
  const { tuf, publish, client } = await start(t);
  publish(undefined, { edit: { timestamp: (signed) => signed.expires = PAST } });
  let tries = 0;
  const silent = await serve(() => tries++);
  const failing = await serve((_, response) => response.writeHead(503, { tries: ++tries }).end());
  t.after(() => Promise.all([silent.close(), failing.close()]));
  for (const tufMirror of [tuf.url, failing.url, silent.url]) {
    const { unpack } = client({ tufMirror });
    for (const name of ["a", "b"]) {
      const { signature, warnings } = await unpack(name);
      assert.deepEqual([signature.status, warnings[0].code], ["untrusted", "TUFFAILED"]);
    }
    await assert.rejects(unpack("c", { verifySignatures: true }), { code: "EMISSINGSIGNATUREKEY" });
  }
  assert.equal(tries, 2);
});

test("a key that npm's default registry serves is trusted there, and nowhere else", async () => {
  const [keyring, integrity] = [createKeyring(), "sha512-AAAA"];
  const entry = { dist: { signatures: [signer.sign("a", "1.0.0", integrity)] } };
  const access = {
    get: () => Buffer.from(JSON.stringify({ keys: [signer.key] })),
    defaultRegistry: () => "https://registry.example",
  };
  const registries = {
    "https://registry.example/": "verified",
    "http://registry.example/": "untrusted",
    "https://registry.example/mirror/": "untrusted",
    "https://registry.example.test/": "untrusted",
  };
  for (const [registry, status] of Object.entries(registries)) {
    const claim = { name: "a", version: "1.0.0", integrity, registry, entry };
    const { signature } = await checkOrigin(claim, { tufMirror: false }, access, keyring);
    assert.equal(signature.status, status, registry);
  }
});
