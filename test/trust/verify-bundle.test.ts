import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { verifyBundle } from "../../mod.ts";
import { requireTool } from "../support/tools.ts";
import { ARTIFACT, bundleCases } from "./support/bundle-cases.ts";
import { SIGNED_AT } from "./support/certificates.ts";
import { sha256 } from "./support/der.ts";
import { BUILD, createSigstore, identityOf } from "./support/sigstore.ts";

const artifact = Buffer.from(ARTIFACT);
const cases = bundleCases();

for (const [name, { bundle, options, refusal }] of Object.entries(cases)) {
  test(`verifyBundle() ${name}`, async () => {
    for (const content of [{ artifact }, { digest: sha256(artifact) }]) {
      const result = verifyBundle(bundle, { ...options, ...content });
      if (!refusal) assert.equal((await result).identity, options.identity);
      else {
        const code = refusal.startsWith("has the")
          ? "EPROVENANCEPOLICY"
          : refusal === "another artifact"
          ? "EATTESTATIONSUBJECT"
          : "EATTESTATIONVERIFY";
        await assert.rejects(result, { code, message: new RegExp(refusal) });
      }
    }
  });
}

test("Sigstore's own verifier accepts the bundles that the tests make", () => {
  const { bundleFromJSON } = requireTool("@sigstore/bundle");
  const { TrustedRoot } = requireTool("@sigstore/protobuf-specs");
  const { Verifier, toSignedEntity, toTrustMaterial } = requireTool("@sigstore/verify");
  for (const name of ["version 0.3", "Rekor v2", "an envelope logged as intoto/0.0.2"]) {
    const { bundle, options } = cases[`accepts ${name}`];
    const verifier = new Verifier(toTrustMaterial(TrustedRoot.fromJSON(options.trustedRoot)));
    const { identity } = verifier.verify(toSignedEntity(bundleFromJSON(bundle), artifact));
    assert.equal(identity.subjectAlternativeName, options.identity);
  }
});

test("verifyBundle() says who signed, and when", async () => {
  const { bundle, options } = cases["accepts version 0.3"];
  const digest = `sha256:${sha256(artifact).toString("hex")}`;
  assert.deepEqual(await verifyBundle(bundle, { ...options, digest }), {
    ...BUILD,
    identity: identityOf(BUILD),
    signedAt: new Date(SIGNED_AT),
  });
});

test("verifyBundle() reads an e-mail address, and an issuer in the old form", async () => {
  const { sign, trustedRoot } = createSigstore();
  const [identity, issuer] = ["dev@acme.example", "https://login.example"];
  const bundle = sign({ artifact, leaf: { identity, fields: { 1: issuer } } });
  const signer = await verifyBundle(bundle, { artifact, identity, issuer, trustedRoot });
  assert.deepEqual([signer.identity, signer.repository], [identity, undefined]);
});

test("verifyBundle() trusts only the public Sigstore by default", async () => {
  const { bundle, options } = cases["accepts version 0.3"];
  await assert.rejects(verifyBundle(bundle, { ...options, artifact, trustedRoot: undefined }), {
    code: "EATTESTATIONVERIFY",
  });
});

test("verifyBundle() refuses a call that leaves the artifact or the signer open", async () => {
  const { bundle, options } = cases["accepts version 0.3"];
  const calls = [
    undefined,
    options,
    { ...options, artifact: "text" },
    { ...options, digest: "abcd" },
    { ...options, artifact, digest: sha256(artifact) },
    { ...options, artifact, identity: undefined },
    { ...options, artifact, issuer: "" },
    { ...options, artifact, key: "a key as well" },
  ];
  for (const call of calls) {
    await assert.rejects(verifyBundle(bundle, call), { code: "EINVALIDOPTION" });
  }
});

test("verifyBundle() codes whatever stands in for any part of a bundle or a root", async () => {
  let tried = 0;
  for (const name of ["a promise and a timestamp together", "an envelope logged as dsse/0.0.2"]) {
    const call = structuredClone(cases[`accepts ${name}`]);
    const parts = [call];
    for (const holder of parts) {
      for (const [field, value] of Object.entries(holder)) {
        if (value && typeof value === "object") parts.push(value);
        for (const junk of [null, 1.5, "", "AAAA", [], [null], { toString: 0 }]) {
          holder[field] = junk;
          await verifyBundle(call.bundle, { ...call.options, artifact })
            .catch((error) => assert.equal(error.name, "LadingError", error.stack));
          tried++;
        }
        holder[field] = value;
      }
    }
  }
  assert.ok(tried > 1000);
});
