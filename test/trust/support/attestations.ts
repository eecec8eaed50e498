// Attestations as npm's command and registry make them.
import { Buffer } from "node:buffer";
import { sign } from "node:crypto";
import { integrityOf, packageTarball } from "../../support/tarballs.ts";
import { BUILD, statementAbout } from "./sigstore.ts";

export const SLSA_1 = "https://slsa.dev/provenance/v1";
export const SLSA_02 = "https://slsa.dev/provenance/v0.2";
export const PUBLISH = "https://github.com/npm/attestation/tree/main/specs/publish/v0.1";

function subjectOf({ name, version, integrity }) {
  const sha512 = Buffer.from(integrity.slice("sha512-".length), "base64").toString("hex");
  return { name: `pkg:npm/${name.replace("@", "%40")}@${version}`, digest: { sha512 } };
}

export function slsa1({ repository, commit, ref, workflow, buildUrl }) {
  return {
    buildDefinition: {
      externalParameters: { workflow: { repository, ref, path: workflow } },
      resolvedDependencies: [{ uri: `git+${repository}@${ref}`, digest: { gitCommit: commit } }],
    },
    runDetails: { metadata: { invocationId: buildUrl } },
  };
}

export function slsa02({ repository, commit, ref, workflow, buildUrl }) {
  const configSource = {
    uri: `git+${repository}@${ref}`,
    digest: { sha1: commit },
    entryPoint: workflow,
  };
  const buildInvocationId = buildUrl.split("/runs/")[1].replace("/attempts/", "-");
  return { invocation: { configSource }, metadata: { buildInvocationId } };
}

/** `settings` go to `sigstore.sign`. */
export function provenanceOf(sigstore, release, settings = {}) {
  const { build = BUILD, predicateType = SLSA_1, predicate = slsa1(build) } = settings;
  const statement = statementAbout(subjectOf(release), predicateType, predicate);
  return { predicateType, bundle: sigstore.sign({ statement, ...settings }) };
}

/** `signer` is a registry's signing key. */
export function publicationOf(sigstore, release, signer, settings) {
  const key = {
    spki: Buffer.from(signer.key.key, "base64"),
    sign: (data) => sign("sha256", data, signer.privateKey),
  };
  return provenanceOf(sigstore, release, {
    predicateType: PUBLISH,
    predicate: { name: release.name, version: release.version },
    key,
    keyid: signer.key.keyid,
    type: "intoto/0.0.2",
    version: "0.2",
    ...settings,
  });
}

/** Publishes a version with the attestations that `attest({ name, version, integrity })` gives. */
export function publishAttested(registry, manifest, attest, settings) {
  const tarball = packageTarball(manifest);
  const attestations = attest({ ...manifest, integrity: integrityOf(tarball) });
  return registry.publishTarball(tarball, {
    manifest,
    attestations: { attestations },
    ...settings,
  });
}
