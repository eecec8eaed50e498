import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memoryStorage } from "../../mod.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { integrityOf } from "../support/tarballs.ts";
import { provenanceOf, publishAttested, SLSA_1 } from "../trust/support/attestations.ts";
import { createSigstore } from "../trust/support/sigstore.ts";
import { faults, flat, json, lockOf, OTHER_HASH, start } from "./projects.ts";

test("an audit covers aliases and scope registries, and counts what it skips", async (t) => {
  const [main, scoped] = [await start(t), await start(t)];
  const [a, b] = [main.add("a"), main.add("b")];
  const remote = "https://files.example/remote.tgz";
  const files = lockOf({
    "": { dependencies: { a: "1", alias: "npm:b@1", remote }, workspaces: ["packages/*"] },
    "packages/w": { dependencies: { "@corp/c": "1" } },
    "node_modules/w": { link: true, resolved: "packages/w" },
    "node_modules/a": { ...a, dependencies: { b: "1" } },
    "node_modules/a/node_modules/b": b,
    "node_modules/a/node_modules/inside": { version: "1.0.0", inBundle: true },
    "node_modules/alias": { ...b, name: "b" },
    "node_modules/@corp/c": scoped.add("@corp/c"),
    "node_modules/remote": { version: "1.0.0", resolved: remote },
    "node_modules/git": { version: "1.0.0", resolved: "git+ssh://git@git.example/git.git#abc" },
    "node_modules/file": { version: "1.0.0", resolved: "file:file.tgz" },
  });
  const progress = [];
  const report = await main.audit(files, {
    "@corp:registry": scoped.url,
    keys: [main.signer.key, scoped.signer.key],
    onProgress: ({ loaded, total }) => progress.push(`${loaded}/${total}`),
  });
  assert.deepEqual(report, {
    ok: true,
    source: "package-lock.json",
    audited: 4,
    direct: 3,
    verified: { signatures: 4, attestations: 0 },
    unsigned: 0,
    unpinned: 0,
    skipped: { git: 1, file: 1, remote: 1, workspace: 1, bundled: 1, omitted: 0 },
    invalid: [],
    missing: [],
    warnings: [],
  });
  assert.deepEqual(main.requests.map(({ path }) => path).sort(), [
    "/-/npm/v1/keys",
    "/a/1.0.0",
    "/b/1.0.0",
  ]);
  assert.deepEqual(progress, ["1/4", "2/4", "3/4", "4/4"]);
});

test("a finding has npm's fields and the way to the package, in every lockfile", async (t) => {
  const registry = await start(t);
  const [a, b, c] = ["a", "b", "c"].map((name) => registry.add(name));
  const misplaced = registry.signer.sign("c", "1.0.1", c.integrity);
  registry.edit("c", ({ versions }) => versions["1.0.0"].dist.signatures = [misplaced]);
  const packages = {
    "": { devDependencies: { a: "1" } },
    "node_modules/a": { ...a, dependencies: { x: "npm:b@1" } },
    "node_modules/x": { ...b, name: "b", dependencies: { c: "1", a: "1" } },
    "node_modules/x/node_modules/c": c,
  };
  const dependencies = {
    a: { ...a, requires: { x: "npm:b@1" } },
    x: { ...b, version: "npm:b@1.0.0", requires: { c: "1" }, dependencies: { c } },
  };
  const projects = [
    {
      "package-lock.json": json({ lockfileVersion: 1, dependencies }),
      "package.json": json(packages[""]),
    },
    { "package-lock.json": json({ lockfileVersion: 2, packages, dependencies }) },
    { "npm-shrinkwrap.json": `\ufeff${json({ lockfileVersion: 3, packages })}`, ...lockOf({}) },
  ];
  for (const files of projects) {
    const { ok, direct, verified, invalid: [{ message, ...finding }] } = await registry.audit(
      files,
    );
    assert.deepEqual([ok, direct, verified.signatures], [false, 1, 2]);
    assert.match(message, /signature of c@1.0.0/);
    assert.deepEqual(JSON.parse(json(finding)), {
      ...c,
      name: "c",
      location: "node_modules/x/node_modules/c",
      registry: registry.url,
      type: "dependencies",
      direct: false,
      path: ["a@1.0.0", "b@1.0.0", "c@1.0.0"],
      code: "EINTEGRITYSIGNATURE",
      keyid: misplaced.keyid,
      signature: misplaced.sig,
    });
  }
});

test("the lockfile's hash must admit the signed tarball and no other", async (t) => {
  const registry = await start(t);
  const { tarball, integrity, path, manifest } = registry.publish({ name: "a", version: "1.0.0" });
  const sha1 = integrityOf(tarball, "sha1");
  const outcome = async (pinned) => {
    registry.requests.length = 0;
    const report = await registry.audit(flat({ a: { version: "1.0.0", integrity: pinned } }));
    const downloads = registry.requests.filter((request) => request.path === path).length;
    return [report.invalid[0]?.code ?? report.verified.signatures, downloads, report.unpinned];
  };
  assert.deepEqual(await outcome(`${sha1} ${integrity}`), [1, 0, 0]);
  assert.deepEqual(await outcome(undefined), [1, 0, 1]);
  assert.deepEqual(await outcome(sha1), [1, 1, 0]);
  assert.deepEqual(await outcome(OTHER_HASH), ["EINTEGRITY", 0, 0]);
  assert.deepEqual(await outcome("md5-AAAA"), ["EINTEGRITY", 0, 0]);
  assert.equal((await outcome(`${integrity} ${OTHER_HASH}`))[0], "EINTEGRITY");
  // The registry's SHA-1 is unsigned, so its agreeing with the lockfile proves nothing.
  const otherSha1 = integrityOf("other", "sha1");
  const shasum = Buffer.from(otherSha1.slice("sha1-".length), "base64").toString("hex");
  registry.edit("a", () => manifest.dist.shasum = shasum);
  assert.deepEqual(await outcome(otherSha1), ["EINTEGRITY", 1, 0]);
});

test("no signature fails where the registry has keys, and so does verifying nothing", async (t) => {
  const [signing, plain] = [await start(t), await start(t, { sign: false })];
  const [a, b, c] = [signing.add("a"), signing.add("b", { signer: false }), plain.add("@corp/c")];
  const mixed = { "@corp:registry": plain.url };
  const report = await signing.audit(flat({ a, b, "@corp/c": c }), mixed);
  assert.deepEqual([report.ok, report.unsigned, faults(report)], [false, 1, [[], [
    "b EMISSINGSIGNATURE",
  ]]]);
  assert.ok((await signing.audit(flat({ a, "@corp/c": c }), mixed)).ok);

  const onlyC = flat({ "@corp/c": c });
  const nothing = await plain.audit(onlyC);
  assert.deepEqual([nothing.ok, faults(nothing)], [false, [[], []]]);
  assert.equal((await plain.audit(lockOf({}))).ok, false);
  const given = { [`${plain.url.slice("http:".length)}:_keys`]: [plain.signer.key] };
  for (const options of [given, { verifySignatures: "require" }]) {
    assert.equal((await plain.audit(onlyC, options)).missing.length, 1);
  }
  const broken = await start(t, { sign: false });
  broken.intercept("/-/npm/v1/keys", 500);
  await assert.rejects(broken.audit(flat({ a: broken.add("a") }), { fetchRetries: 0 }), {
    code: "E500",
  });
});

test("an untrusted key, an expired one and an unknown version are invalid", async (t) => {
  const registry = await start(t);
  const old = createSigningKey({ expires: "2020-01-01T00:00:00Z" });
  const files = flat({
    expired: registry.add("expired", { signer: old }),
    gone: { version: "1.0.0" },
    ranged: { ...registry.add("ranged"), version: "^1" },
    untrusted: registry.add("untrusted"),
  });
  const report = await registry.audit(files, { keys: [old.key] });
  const others = ["gone E404", "ranged ETARGET", "untrusted EMISSINGSIGNATUREKEY"];
  assert.deepEqual(faults(report), [["expired EEXPIREDSIGNATUREKEY", ...others], []]);
  assert.equal(report.invalid[3].fingerprint, registry.signer.key.keyid);
  const lenient = { keys: [old.key], verifySignatures: "auto", packages: ["untrusted"] };
  assert.deepEqual(faults(await registry.audit(files, lenient))[0], [others[2]]);
  assert.ok((await registry.audit(files, { ...lenient, onUntrustedKey: () => true })).ok);
});

test("type chooses between signatures and attestations, and a policy applies", async (t) => {
  const [registry, sigstore] = [await start(t), createSigstore()];
  const add = (name, by) =>
    registry.entryOf(
      publishAttested(registry, { name, version: "1.0.0" }, (it) => [provenanceOf(by, it)]),
    );
  const files = flat({
    forged: add("forged", createSigstore()),
    good: add("good", sigstore),
    plain: registry.add("plain"),
  });
  const audit = (options) =>
    registry.audit(files, { trustedRoot: sigstore.trustedRoot, ...options });
  const both = await audit();
  assert.deepEqual(faults(both), [["forged EATTESTATIONVERIFY"], []]);
  assert.deepEqual([both.verified, both.invalid[0].predicateType], [{
    signatures: 2,
    attestations: 1,
  }, SLSA_1]);
  const signed = await audit({ type: "registry" });
  assert.deepEqual([signed.ok, signed.verified], [true, { signatures: 3, attestations: 0 }]);
  const built = await audit({ type: "build", keys: [], packages: ["good", "plain"] });
  assert.deepEqual([built.ok, built.verified], [true, { signatures: 0, attestations: 1 }]);
  assert.deepEqual(faults(await audit({ provenance: { repository: "acme/other" } })), [
    ["forged EATTESTATIONVERIFY", "good EPROVENANCEPOLICY"],
    ["plain EMISSINGATTESTATION"],
  ]);
});

test("omit and packages narrow an audit", async (t) => {
  const registry = await start(t);
  const kinds = ["dev", "devOptional", "optional", "peer", "prod"];
  const files = flat({
    ...Object.fromEntries(kinds.map((kind) => [kind, { version: "1.0.0", [kind]: true }])),
    alias: { name: "prod", version: "2.0.0" },
  });
  const seen = async (options) => {
    const { invalid, skipped } = await registry.audit(files, options);
    return [invalid.map(({ location }) => location.split("/")[1]).join(), skipped.omitted];
  };
  assert.deepEqual(await seen({ omit: ["dev"] }), ["devOptional,optional,peer,alias,prod", 1]);
  assert.deepEqual(await seen({ omit: ["dev", "optional", "peer"] }), ["alias,prod", 4]);
  assert.deepEqual(await seen({ packages: ["prod"] }), ["alias,prod", 0]);
  assert.deepEqual(await seen({ packages: [" prod@1.0.0 ", "peer"] }), ["peer,prod", 0]);
  assert.deepEqual(await seen({ packages: ["alias"] }), ["alias", 0]);
  await assert.rejects(seen({ packages: ["prod@3.0.0"] }), {
    code: "ETARGET",
    wanted: "prod@3.0.0",
  });
  const wrong = [{ omit: ["test"] }, { type: "all" }, { packages: [1] }];
  wrong.push({ type: "registry", verifyAttestations: true }, {
    type: "build",
    verifySignatures: true,
  });
  for (const options of wrong) await assert.rejects(seen(options), { code: "EINVALIDOPTION" });
  await assert.rejects(seen({ limits: { packages: 5 } }), { code: "ELIMIT" });
});

test("an audit runs offline from the cache, and looks again at what was unsigned", async (t) => {
  const registry = await start(t);
  const cache = memoryStorage();
  const files = flat({ a: registry.add("a", { signer: false }) });
  assert.equal((await registry.audit(files, { cache })).missing.length, 1);
  registry.add("a");
  assert.ok((await registry.audit(files, { cache })).ok);
  await registry.close();
  assert.ok((await registry.audit(files, { cache, offline: true })).ok);
});

test("an audit that cannot finish rejects, and shows no secret of the lockfile", async (t) => {
  const registry = await start(t);
  const resolved = "https://user:hunter2@files.example/a.tgz?token=hunter2";
  const files = flat({ a: { ...registry.add("a"), resolved, integrity: OTHER_HASH } });
  assert.doesNotMatch(json(await registry.audit(files)), /hunter2/);
  const mend = registry.intercept(/^\/a/, 503);
  await assert.rejects(registry.audit(files, { fetchRetries: 0 }), {
    code: "E503",
    message: /a@1/,
  });
  mend();
  const controller = new AbortController();
  registry.intercept(/^\/a/, () => controller.abort("enough"));
  await assert.rejects(
    registry.audit(files, { signal: controller.signal }),
    (it) => it === "enough",
  );
});
