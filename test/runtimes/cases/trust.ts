import { auditSignatures, memoryStorage, verify, verifyBundle } from "../../../mod.ts";
import { encode, equal, ok, rejects } from "../assert.ts";

export const cases = {
  async "bundles of the tests' own Sigstore pass or fail as they should"({ bundles, artifact }) {
    ok(Object.keys(bundles).length > 80);
    for (const [name, { bundle, options, refusal }] of Object.entries(bundles)) {
      const outcome = await verifyBundle(bundle, { ...options, artifact: encode(artifact) })
        .then(() => "accepted", (error) => `${error.code}: ${error.message}`);
      ok(outcome.includes(refusal ?? "accepted"), `${name}: ${outcome}`);
    }
  },

  async "verify() proves a build and holds it to a policy"({ options, trustedRoot, build }) {
    const { signature, provenance } = await verify("@acme/widget@1", { ...options, trustedRoot });
    equal([signature.status, provenance], ["verified", { status: "verified", ...build }]);
    const other = { ...options, trustedRoot, provenance: { repository: "acme/wid" } };
    await rejects(verify("@acme/widget", other), "EPROVENANCEPOLICY");
  },

  async "TUF brings an authority that is not pinned"({ options, tuf }) {
    await rejects(verify("@acme/widget", options), "EATTESTATIONVERIFY");
    equal((await verify("@acme/widget", { ...options, ...tuf })).provenance.status, "verified");
  },

  async "auditSignatures() reads a lockfile from any storage"({ options, integrity }) {
    const project = memoryStorage();
    const packages = {
      "node_modules/plain": { version: "1.0.0", integrity },
      "node_modules/stranger": { version: "1.0.0" },
    };
    await project.write("package-lock.json", encode(JSON.stringify({ packages })));
    const { verified, invalid } = await auditSignatures(project, options);
    equal([verified.signatures, invalid.map(({ code }) => code)], [1, ["EMISSINGSIGNATUREKEY"]]);
  },
};
