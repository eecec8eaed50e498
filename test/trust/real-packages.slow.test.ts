import assert from "node:assert/strict";
import { test } from "node:test";
import { auditSignatures, diskStorage, verify } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { realTarballs } from "../support/real-packages.ts";
import { publishTree, realTree } from "../support/real-trees.ts";
import { needsVectors, readJsonVector } from "../support/vectors.ts";

test("a real tarball is proven through a mirror, by pinned keys alone", needsVectors, async (t) => {
  const mirror = await registryFor(t, { sign: false });
  const { signatures, time, expected } = readJsonVector("trust/attestations/index.json")
    .find(({ name, version }) => name === "sigstore" && version === "2.3.1");
  const attestations = readJsonVector("trust/attestations/sigstore@2.3.1.json");
  const [tarball] = await realTarballs(["sigstore@2.3.1"]);
  mirror.publishTarball(tarball, { time, attestations, dist: { signatures } });
  const { subjectAlternativeName: _, ...build } = expected;
  const { signature, provenance } = await verify("sigstore@2", {
    ...mirror.options,
    verifySignatures: "require",
    provenance: { repository: "sigstore/sigstore-js", workflow: ".github/workflows/release.yml" },
  });
  assert.deepEqual(signature, { status: "verified", keyid: signatures[0].keyid });
  const buildUrl = `${build.repository}/actions/runs/9116405766/attempts/1`;
  assert.deepEqual(provenance, { status: "verified", ...build, buildUrl });
});

test("what npm installed audits alike from its lockfile and from node_modules", async (t) => {
  const [registry, tree] = [await registryFor(t), await realTree("express")];
  publishTree(registry, tree);
  const locked = await auditSignatures(tempFolder(tree.files), registry.options);
  const folders = Object.keys(JSON.parse(tree.files["package-lock.json"]).packages).length - 1;
  assert.deepEqual([locked.ok, locked.direct, locked.verified.signatures], [true, 1, folders]);

  const disk = diskStorage(tree.installed);
  const read = (path) => path === "package-lock.json" ? Promise.resolve() : disk.read(path);
  const installed = await auditSignatures({ ...disk, read }, registry.options);
  assert.deepEqual(installed, { ...locked, source: "node_modules" });
});
