import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { auditSignatures, install, unpack } from "../../mod.ts";
import { lading } from "../cli/trust-runner.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { snapshot } from "../support/projects.ts";
import { provenanceOf, publishAttested } from "./support/attestations.ts";
import { BUILD, createSigstore } from "./support/sigstore.ts";

const sigstore = createSigstore();
const THIEF = { ...BUILD, repository: "https://github.com/thief/widget" };
const PIN = { repository: BUILD.repository, issuer: BUILD.issuer };

/** A project with `a@1.0.0`, which has provenance, and `plain`, which has none. */
async function start(t) {
  const registry = await registryFor(t);
  const release = (version, build, name = "a") =>
    build
      ? publishAttested(
        registry,
        { name, version },
        (it) => [provenanceOf(sigstore, it, { build })],
      )
      : registry.publish({ name, version });
  release("1.0.0", BUILD);
  release("1.0.0", undefined, "plain");
  const folder = tempFolder({
    "package.json": JSON.stringify({ dependencies: { a: "^1.0.0", plain: "1" } }),
    "keys.json": JSON.stringify([registry.signer.key]),
    "root.json": JSON.stringify(sigstore.trustedRoot),
  });
  const options = { ...registry.options, trustedRoot: sigstore.trustedRoot };
  await install(folder, options);
  const flags = [`--registry=${registry.url}`, "--keys=keys.json", "--trusted-root=root.json"];
  const file = join(folder, "lading-trust.json");
  const run = (...args) => lading(folder, [...args, ...flags, "--no-tuf-mirror", "--no-json"]);
  return {
    registry,
    folder,
    options,
    release,
    run,
    pins: () => JSON.parse(readFileSync(file, "utf8")).packages,
    setPins: (packages) => writeFileSync(file, JSON.stringify({ version: 1, packages })),
  };
}

for (const [how, build] of [["without provenance", undefined], ["from elsewhere", THIEF]]) {
  test(`a release ${how} fails install, ci and the audit, until it is accepted`, async (t) => {
    const { folder, options, release, run, pins, setPins } = await start(t);
    assert.equal((await run("trust", "pin")).status, 0);
    assert.deepEqual(pins(), { a: PIN });
    release("1.1.0", build);
    const evidence = {
      code: "EPROVENANCEPOLICY",
      wanted: PIN.repository,
      found: build?.repository,
    };
    const refusal = { ...evidence, message: /pins it to .*"lading trust pin a@1\.1\.0"/ };

    const before = snapshot(folder);
    for (const more of [{}, { dryRun: true }, { packageLockOnly: true }]) {
      await assert.rejects(install(folder, { ...options, ...more, add: "a@1.1.0" }), refusal);
    }
    await assert.rejects(unpack("a", { ...options, npmrc: "", where: folder }), refusal);
    assert.deepEqual(snapshot(folder), before);

    // As if another package manager had installed it.
    setPins({});
    await install(folder, { ...options, add: "a@1.1.0" });
    setPins({ a: PIN });
    const lax = { verifySignatures: false, verifyAttestations: false };
    for (const more of [{}, { frozen: true, overwrite: true }, { frozen: true, ...lax }]) {
      await assert.rejects(install(folder, { ...options, ...more }), refusal);
    }
    const { ok, invalid: [{ code, wanted, found }] } = await auditSignatures(folder, options);
    assert.deepEqual([ok, { code, wanted, found }], [false, evidence]);

    assert.equal((await run("trust", "pin")).status, 1);
    assert.deepEqual(pins(), { a: PIN });
    assert.equal((await run("trust", "pin", "a")).status, 0);
    assert.deepEqual(pins()?.a.repository, build?.repository);
    assert.equal((await run("ci")).status, 0);
  });
}

test("a version can be accepted before it is installed, and a workflow stays pinned", async (t) => {
  const { release, run, pins, setPins } = await start(t);
  setPins({ a: { ...PIN, workflow: BUILD.workflow } });
  const workflow = ".github/workflows/other.yml";
  release("1.1.0", { ...BUILD, workflow });
  const { status, stderr } = await run("install", "a@1.1.0");
  assert.ok(status === 1 && stderr.includes(workflow) && stderr.includes(BUILD.workflow), stderr);
  assert.equal((await run("trust", "pin", "a@1.1.0")).status, 0);
  assert.deepEqual(pins(), { a: { ...PIN, workflow } });
  assert.equal((await run("install", "a@1.1.0")).status, 0);
});

test("nothing is pinned that has no provenance, or that the project would break", async (t) => {
  const { folder, options, registry, release, run } = await start(t);
  release("0.9.0", undefined);
  registry.publish({ name: "old", version: "1.0.0", dependencies: { a: "0.9.0" } });
  await install(folder, { ...options, add: "old" });
  assert.match((await run("trust", "pin")).stdout, /a +skipped: a@0\.9\.0/);
  for (const name of ["plain", "absent", "a@^1"]) {
    assert.equal((await run("trust", "pin", name)).status, 1);
  }
  assert.ok(!existsSync(join(folder, "lading-trust.json")));
});

test("a pinned name cannot slip in as an alias, or from a URL", async (t) => {
  const { folder, options, release, setPins } = await start(t);
  const { url } = release("1.1.0", undefined);
  setPins({ a: PIN });
  for (const add of ["other@npm:a@1.1.0", `a@${url}`, `other@${url}`]) {
    await assert.rejects(install(folder, { ...options, add }), { code: "EPROVENANCEPOLICY" });
  }
  setPins({});
  await install(folder, { ...options, add: `a@${url}` });
  setPins({ a: PIN });
  await assert.rejects(install(folder, options), { code: "EPROVENANCEPOLICY" });
  const { invalid, skipped } = await auditSignatures(folder, options);
  assert.deepEqual([invalid.map(({ code }) => code), skipped.remote], [["EPROVENANCEPOLICY"], 0]);
});
