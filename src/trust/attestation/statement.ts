import { quote } from "../../base/printable.ts";
import type { ProvenanceResult } from "../claim.ts";
import { at, ensure } from "../encoding/fields.ts";
import type { TrustCheck } from "../keyring.ts";
import type { Bundle } from "../sigstore/bundle.ts";
import { GITHUB_ISSUER, type Signer, withoutRef, workflowUrlOf } from "../sigstore/identity.ts";

export const PUBLISH = /^https:\/\/github\.com\/npm\/attestation\/tree\/main\/specs\/publish\//;

/** What a SLSA statement says about the build, unchecked. */
interface Stated {
  /** `git+<repository>`, perhaps with `@<ref>`. */
  source: unknown;
  repository?: unknown;
  commit: unknown;
  /** A path, perhaps with `owner/name/` before it and `@<ref>` after it. */
  workflow: unknown;
  /** A URL, or GitHub's `<run>-<attempt>`. */
  run: unknown;
}

/** Holds the statement of a verified bundle to its signer, and gives the build that it proves. */
export function checkStatement(
  { claim, id, access }: TrustCheck,
  { envelope, certificates: [leaf] }: Bundle,
  signer: Signer,
): ProvenanceResult | undefined {
  const type = String(at(envelope?.statement, "predicateType"));
  const predicate = at(envelope?.statement, "predicate");
  if (PUBLISH.test(type)) {
    ensure(!leaf, "it is not signed by the registry");
    ensure(
      at(predicate, "name") === claim.name && at(predicate, "version") === claim.version,
      "it tells of the publishing of something else",
    );
    return undefined;
  }
  const stated = readStated(type, predicate, signer);
  const { repository, commit, ref, workflow, issuer, buildUrl } = signer;
  if (!stated || !repository) {
    const lack = stated ? "a signer that names no repository" : `the unknown type ${quote(type)}`;
    access.warn("ATTESTATIONIGNORED", `An attestation of ${id} has ${lack}, so proves no build`);
    return undefined;
  }
  // Callers make links of these.
  ensure(
    [repository, buildUrl ?? repository].every((url) => url.startsWith("https://")),
    "the certificate has a URL that is not https",
  );
  checkAgreement(stated, { ...signer, repository }, workflowUrlOf(leaf));
  const build = Object.entries({ repository, commit, ref, workflow, issuer, buildUrl });
  return { status: "verified", ...Object.fromEntries(build.filter(([, value]) => value)) };
}

function readStated(type: string, predicate: unknown, { issuer }: Signer): Stated | undefined {
  if (type === "https://slsa.dev/provenance/v0.2") {
    const source = at(predicate, "invocation.configSource");
    return {
      source: at(source, "uri"),
      commit: at(source, "digest.sha1"),
      // GitLab puts the name of the job here.
      workflow: issuer === GITHUB_ISSUER ? at(source, "entryPoint") : undefined,
      run: at(predicate, "metadata.buildInvocationId") ??
        at(predicate, "metadata.buildInvocationID"),
    };
  }
  if (type !== "https://slsa.dev/provenance/v1") return undefined;
  const source = at(predicate, "buildDefinition.resolvedDependencies.0");
  const workflow = at(predicate, "buildDefinition.externalParameters.workflow");
  const path = at(workflow, "path");
  const ref = at(workflow, "ref");
  return {
    source: at(source, "uri"),
    repository: at(workflow, "repository"),
    commit: at(source, "digest.gitCommit") ?? at(source, "digest.sha1"),
    workflow: typeof path === "string" && typeof ref === "string" ? `${path}@${ref}` : path,
    run: at(predicate, "runDetails.metadata.invocationId"),
  };
}

/** The build wrote the statement and can say anything. Its service wrote the certificate. */
function checkAgreement(
  stated: Stated,
  { repository, commit, ref, buildUrl }: Signer & { repository: string },
  workflowUrl: string | undefined,
): void {
  const agree = (field: string, said: unknown, ...proven: (string | undefined)[]): void =>
    ensure(
      said === undefined || !proven[0] || proven.some((value) => value === said),
      `it claims the ${field} ${quote(said)}, but its certificate has ${quote(proven[0])}`,
      { field, wanted: proven[0], found: said },
    );
  const [, source, sourceRef] = /^(?:git\+)?([^@]+?)(?:\.git)?(?:@(.*))?$/s
    .exec(typeof stated.source === "string" ? stated.source : "") ?? [];
  ensure(source ?? stated.repository, "it names no source");
  agree("repository", source, repository);
  agree("repository", stated.repository, repository);
  agree("ref", sourceRef || undefined, ref);
  agree("commit", stated.commit, commit);
  const run = buildUrl?.replace(/^.*\/runs\/(\d+)\/attempts\/(\d+)$/, "$1-$2");
  agree("run", stated.run, buildUrl, run);
  if (!workflowUrl) return;
  const spellings = [
    workflowUrl.replace(`${repository}/`, "").replace(/^\//, ""),
    workflowUrl.replace(/^https:\/\/[^/]*\//, ""),
  ];
  agree("workflow", stated.workflow, ...spellings, ...spellings.map(withoutRef));
}
