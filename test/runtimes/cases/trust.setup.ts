import { startRegistry } from "../../support/registry.ts";
import { createSigningKey } from "../../support/signing-key.ts";
import { provenanceOf, publicationOf, publishAttested } from "../../trust/support/attestations.ts";
import { ARTIFACT, bundleCases } from "../../trust/support/bundle-cases.ts";
import { BUILD, createSigstore } from "../../trust/support/sigstore.ts";
import { startTuf } from "../../trust/support/tuf.ts";

export async function setup() {
  const [registry, tuf, sigstore] = [await startRegistry(), await startTuf(), createSigstore()];
  publishAttested(registry, { name: "@acme/widget", version: "1.0.0" }, (release) => [
    publicationOf(sigstore, release, registry.signer),
    provenanceOf(sigstore, release),
  ]);
  const { integrity } = registry.publish({ name: "plain", version: "1.0.0" });
  registry.publish({ name: "stranger", version: "1.0.0" }, {}, { signer: createSigningKey() });
  tuf.rotate(["root", "timestamp"]);
  tuf.publish({ "trusted_root.json": sigstore.trustedRoot });
  return {
    data: {
      artifact: ARTIFACT,
      bundles: bundleCases(),
      build: BUILD,
      integrity,
      options: registry.options,
      trustedRoot: sigstore.trustedRoot,
      tuf: tuf.options,
    },
    close: () => Promise.all([registry.close(), tuf.close()]),
  };
}
