import assert from "node:assert/strict";
import { after, test } from "node:test";
import { manifest, unpack, verify } from "../../mod.ts";
import { startRegistry } from "../support/registry.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { integrityOf } from "../support/tarballs.ts";
import {
  provenanceOf,
  publicationOf,
  PUBLISH,
  publishAttested,
  slsa02,
  slsa1,
  SLSA_02,
  SLSA_1,
} from "./support/attestations.ts";
import { SIGNED_AT } from "./support/certificates.ts";
import { BUILD, createSigstore } from "./support/sigstore.ts";

const registry = await startRegistry();
after(registry.close);
const sigstore = createSigstore();
const options = { ...registry.options, trustedRoot: sigstore.trustedRoot };
const VERIFIED = { status: "verified", ...BUILD };
const provenance = (settings) => (release) => provenanceOf(sigstore, release, settings);
const publication = (settings, signer = registry.signer) => (release) =>
  publicationOf(sigstore, release, signer, settings);
let count = 0;

/** Publishes a new package with the attestations that the functions make, and gives its name. */
function publish(...makers) {
  const name = `@acme/p${count++}`;
  publishAttested(registry, { name, version: "1.0.0" }, (it) => makers.map((make) => make(it)));
  return name;
}

const proven = async (spec, more) => (await verify(spec, { ...options, ...more })).provenance;
const refused = (spec, more, error) => assert.rejects(proven(spec, more), error);
const invalid = (message) => ({ code: "EATTESTATIONVERIFY", message });

test("provenance is proven for a version, a range, a tag and an alias", async () => {
  const name = publish(publication(), provenance());
  for (const spec of [`${name}@1.0.0`, `${name}@^1`, `${name}@latest`, `other@npm:${name}@1`]) {
    assert.deepEqual(await proven(spec), VERIFIED);
  }
  assert.deepEqual(await proven(publish(provenance(), publication())), VERIFIED);
  const old = provenance({ predicateType: SLSA_02, predicate: slsa02(BUILD) });
  assert.deepEqual(await proven(publish(old)), VERIFIED);
});

test("only verify() looks at attestations unasked", async () => {
  const name = publish(provenance());
  assert.equal((await unpack(name, options)).provenance.status, "skipped");
  assert.equal((await manifest(name, options))._attestations, undefined);
  assert.deepEqual(await proven(name, { verifyAttestations: false }), { status: "skipped" });
  assert.ok(!registry.requests.some(({ path }) => path.includes(`attestations/${name}@`)));
  const asked = { ...options, verifyAttestations: true };
  assert.deepEqual((await unpack(name, asked)).provenance, VERIFIED);
  assert.ok((await manifest(name, asked))._attestations.url);
});

test("provenance that is advertised must be served", async () => {
  const name = publish(publication());
  await refused(name, {}, { code: "EMISSINGATTESTATION" });
  registry.edit(name, ({ versions }) => delete versions["1.0.0"].dist.attestations.provenance);
  assert.deepEqual((await verify(name, options)).provenance, { status: "missing" });
});

test("what proves no build is missing, which a requirement refuses", async () => {
  registry.publish({ name: "plain", version: "1.0.0" });
  const byHand = { identity: "dev@acme.example", fields: { 8: "https://login.example" } };
  const warningsOf = {
    plain: [],
    [publish(provenance({ predicateType: "https://spdx.dev/Document" }))]: ["ATTESTATIONIGNORED"],
    [publish(provenance({ leaf: byHand }))]: ["ATTESTATIONIGNORED"],
    [publish(publication({ predicateType: SLSA_1, predicate: slsa1(BUILD) }))]: [
      "ATTESTATIONIGNORED",
    ],
  };
  for (const [name, codes] of Object.entries(warningsOf)) {
    const { provenance, warnings } = await verify(name, options);
    assert.deepEqual([provenance, warnings.map(({ code }) => code)], [
      { status: "missing" },
      codes,
    ]);
    for (const more of [{ verifyAttestations: "require" }, { provenance: { ref: BUILD.ref } }]) {
      await refused(name, more, { code: "EMISSINGATTESTATION" });
    }
  }
});

test("attestations come from the configured registry, whatever the entry says", async () => {
  const elsewhere = await startRegistry();
  const name = publish(provenance());
  for (const url of [`${elsewhere.url}x`, "not a URL", undefined]) {
    registry.edit(name, ({ versions }) => versions["1.0.0"].dist.attestations.url = url);
    assert.deepEqual(await proven(name), VERIFIED);
  }
  await elsewhere.close();
  assert.deepEqual(elsewhere.requests, []);
});

test("attestations that are advertised must be there", async () => {
  const name = publish(provenance());
  const path = `/-/npm/v1/attestations/${name}@1.0.0`;
  registry.intercept(path, 404, { times: 1 });
  await refused(name, {}, { code: "EMISSINGATTESTATION", message: /does not serve/ });
  registry.put(path, { attestations: [] });
  await refused(name, {}, { code: "EMISSINGATTESTATION" });
  for (const answer of [new Uint8Array(9), { attestations: 1 }, { attestations: [null] }]) {
    registry.put(path, answer);
    await refused(name, {}, { code: "EATTESTATIONVERIFY" });
  }
});

test("the subject must be this name, version and hash", async () => {
  const others = [{ name: "@acme/other" }, { version: "1.0.1" }, { integrity: integrityOf("x") }];
  for (const other of others) {
    for (const make of [provenance(), publication()]) {
      await refused(publish((it) => make({ ...it, ...other })), {}, {
        code: "EATTESTATIONSUBJECT",
      });
    }
  }
  const name = publish(provenance());
  registry.edit(name, ({ versions }) => versions["1.0.0"].dist.integrity += ` ${integrityOf("x")}`);
  await refused(name, { verifySignatures: false }, { code: "EATTESTATIONSUBJECT" });
});

test("an attestation must be of the type that it is listed as", async () => {
  const relabelled = (it) => ({ ...publication()(it), predicateType: SLSA_1 });
  await refused(publish(relabelled), {}, { ...invalid(/listed as/), predicateType: SLSA_1 });
});

test("the statement must agree with the certificate", async () => {
  const lies = {
    repository: "https://github.com/acme/widget2",
    commit: "f".repeat(40),
    ref: "refs/heads/main2",
    workflow: ".github/workflows/test.yml",
    buildUrl: BUILD.buildUrl.replace("42", "43"),
  };
  for (const [field, lie] of Object.entries(lies)) {
    for (const [predicateType, describe] of [[SLSA_1, slsa1], [SLSA_02, slsa02]]) {
      const predicate = describe({ ...BUILD, [field]: lie });
      const claim = new RegExp(`claims the ${field.replace("buildUrl", "run")}`);
      await refused(publish(provenance({ predicateType, predicate })), {}, invalid(claim));
    }
  }
  await refused(publish(provenance({ predicate: {} })), {}, invalid(/names no source/));
  const build = { ...BUILD, buildUrl: "javascript:alert(1)" };
  await refused(publish(provenance({ build })), {}, invalid(/not https/));
});

test("GitLab's provenance is read as npm writes it", async () => {
  const repository = "https://gitlab.com/acme/group/widget";
  const buildUrl = `${repository}/-/jobs/7`;
  const build = { ...BUILD, repository, buildUrl, issuer: "https://gitlab.com" };
  const configSource = {
    uri: `git+${repository}`,
    digest: { sha1: BUILD.commit },
    entryPoint: "job",
  };
  const name = publish(provenance({
    build: { ...build, workflow: "/.gitlab-ci.yml" },
    predicateType: SLSA_02,
    predicate: { invocation: { configSource }, metadata: { buildInvocationId: buildUrl } },
  }));
  assert.deepEqual(await proven(name, { provenance: { repository } }), {
    ...VERIFIED,
    ...build,
    workflow: ".gitlab-ci.yml",
  });
});

test("the publish attestation must be the registry's, in time, about this version", async () => {
  const stranger = createSigningKey();
  await refused(publish(publication({}, stranger), provenance()), {}, {
    code: "EMISSINGSIGNATUREKEY",
    keyid: stranger.key.keyid,
  });
  const forged = publication({ keyid: registry.signer.key.keyid }, stranger);
  await refused(publish(provenance(), forged), {}, invalid(/signature is wrong/));
  await refused(publish(publication({ key: undefined })), {}, invalid(/not signed by the reg/));
  const other = publication({ predicate: { name: "other", version: "1.0.0" } });
  await refused(publish(other), {}, { ...invalid(/something else/), predicateType: PUBLISH });

  const name = publish(publication(), provenance());
  const expiring = (at) => ({ keys: [{ ...registry.signer.key, expires: new Date(at).toJSON() }] });
  assert.deepEqual(await proven(name, expiring(SIGNED_AT + 1)), VERIFIED);
  await refused(name, expiring(SIGNED_AT), { code: "EEXPIREDSIGNATUREKEY" });
  assert.deepEqual(await proven(name, { keys: [], onUntrustedKey: () => true }), VERIFIED);
});

test("a policy matches whole values", async () => {
  const name = publish(provenance());
  const { commit: _, buildUrl: __, ...policy } = BUILD;
  assert.deepEqual(await proven(name, { provenance: policy }), VERIFIED);
  assert.deepEqual(await proven(name, { provenance: { repository: "acme/widget" } }), VERIFIED);
  for (const [field, found] of Object.entries(policy)) {
    for (const wanted of [found.slice(0, -1), found.slice(1), `${found}x`]) {
      const error = { code: "EPROVENANCEPOLICY", field, wanted, found };
      await refused(name, { provenance: { [field]: wanted } }, error);
    }
  }
});

test("only a repository's own host vouches for it, unless the policy names an issuer", async () => {
  const issuer = "https://ci.example";
  const name = publish(provenance({ build: { ...BUILD, issuer } }));
  const { repository } = BUILD;
  await refused(name, { provenance: { repository } }, { field: "issuer", found: issuer });
  assert.equal((await proven(name, { provenance: { repository, issuer } })).issuer, issuer);
});

test("one build must meet the whole policy", async () => {
  const fork = { ...BUILD, repository: "https://github.com/fork/widget", ref: "refs/heads/fork" };
  const name = publish(provenance({ build: fork }), provenance());
  assert.deepEqual(await proven(name, { provenance: { repository: "acme/widget" } }), VERIFIED);
  const mixed = { provenance: { repository: "acme/widget", ref: fork.ref } };
  await refused(name, mixed, { code: "EPROVENANCEPOLICY" });
});

test("noDowngrade refuses a version without provenance after one with it", async () => {
  const history = { "1.0.0": 0, "2.0.0-rc": 1, "1.1.0": 0, "2.0.0": 1, "2.0.1": 0, "1.1.1": 0 };
  for (const [day, [version, isAttested]] of Object.entries(history).entries()) {
    const [release, settings] = [{ name: "@acme/d", version }, { time: `2024-01-1${day}T00:00Z` }];
    if (isAttested) publishAttested(registry, release, (it) => [provenance()(it)], settings);
    else registry.publish(release, {}, settings);
  }
  const refusedVersions = async (noDowngrade) => {
    const versions = [];
    for (const version of Object.keys(history)) {
      await proven(`@acme/d@${version}`, { provenance: { noDowngrade } }).catch((error) => {
        assert.deepEqual([error.code, error.wanted], ["EPROVENANCEPOLICY", "2.0.0"]);
        versions.push(version);
      });
    }
    return versions;
  };
  assert.deepEqual(await refusedVersions(true), ["2.0.1", "1.1.1"]);
  assert.deepEqual(await refusedVersions(false), []);
  assert.deepEqual(await refusedVersions({ except: ["@acme/d"] }), []);
  assert.deepEqual(await refusedVersions({ except: ["@acme/d@1", "@acme/dd"] }), ["2.0.1"]);
  registry.edit("@acme/d", (packument) => delete packument.time);
  assert.deepEqual(await refusedVersions(true), ["2.0.1"]);
  const nonsense = { provenance: { noDowngrade: { except: ["@acme/d@what"] } } };
  await refused("@acme/d@2.0.1", nonsense, { code: "EINVALIDOPTION" });
});
