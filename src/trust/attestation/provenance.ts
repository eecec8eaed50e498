import { fromBase64 } from "../../base/bytes.ts";
import { codeOf, LadingError } from "../../base/errors.ts";
import { parseIntegrity } from "../../base/integrity.ts";
import type { ProvenanceResult } from "../claim.ts";
import { at, ensure, explained, listAt, parseJson, textAt } from "../encoding/fields.ts";
import type { TrustCheck } from "../keyring.ts";
import { pinFor } from "../options.ts";
import { readBundle } from "../sigstore/bundle.ts";
import type { Subject } from "../sigstore/checks.ts";
import { buildsMeetingPin, checkNoDowngrade, chooseBuild } from "./policy.ts";
import { checkAttestationBundle } from "./signer.ts";
import { checkStatement, PUBLISH } from "./statement.ts";

const ENDPOINT = "-/npm/v1/attestations/";
const MAX_BYTES = 2 ** 22;
const MOST_ATTESTATIONS = 16;

/** Verifies every attestation of a version. Gives `undefined` where none is provenance. */
export async function checkProvenance(
  trustCheck: TrustCheck,
): Promise<ProvenanceResult | undefined> {
  const { claim, id, options } = trustCheck;
  const { provenance: policy = {} } = options;
  const explain = (fault: string): string =>
    `Cannot verify an attestation of ${id}: ${fault}. Do not use it until you know why`;
  const isAdvertised = claim.entry.dist?.attestations;
  const builds = isAdvertised ? await explained(explain, () => proveBuilds(trustCheck)) : [];
  const pin = pinFor(options, claim.name);
  const allowed = pin ? buildsMeetingPin(id, builds, pin) : builds;
  if (allowed.length > 0) return chooseBuild(id, allowed, policy);
  if (policy.noDowngrade) await checkNoDowngrade(trustCheck, policy.noDowngrade);
  return undefined;
}

async function proveBuilds(trustCheck: TrustCheck): Promise<ProvenanceResult[]> {
  const subject = subjectOf(trustCheck);
  const builds: ProvenanceResult[] = [];
  const attestations = await fetchAttestations(trustCheck);
  for (const attestation of attestations) {
    const predicateType = textAt(attestation, "predicateType");
    const build = await explained((fault) => fault, async () => {
      const bundle = readBundle(at(attestation, "bundle"));
      ensure(
        at(bundle.envelope?.statement, "predicateType") === predicateType,
        "it is not of the type that it is listed as",
      );
      return checkStatement(
        trustCheck,
        bundle,
        await checkAttestationBundle(trustCheck, bundle, subject),
      );
    }, { predicateType });
    if (build) builds.push(build);
  }
  if (builds.length === 0) checkNoneWithheld(trustCheck, attestations);
  return builds;
}

/** Provenance that is advertised must be among what is served. */
function checkNoneWithheld({ claim, id, options }: TrustCheck, attestations: unknown[]): void {
  const advertised = at(claim.entry.dist, "attestations.provenance");
  const served = attestations.map((attestation) => textAt(attestation, "predicateType"));
  if (!advertised || served.some((type) => type === at(advertised, "predicateType"))) return;
  // Another type has had its warning, which is not enough to pass an audit.
  if (!options.audit && !served.every((type) => PUBLISH.test(type))) return;
  throw new LadingError(
    "EMISSINGATTESTATION",
    `${claim.registry} advertises provenance for ${id} but serves only other attestations. ` +
      "Use a registry that serves it, or set verifyAttestations to false",
  );
}

/** The package's URL and its SHA-512, both from the claim. */
function subjectOf({ claim: { name, version, integrity } }: TrustCheck): Subject {
  const { algorithm, digests = [] } = parseIntegrity(integrity ?? "") ?? {};
  // With several digests the tarball could be any of them.
  const value = algorithm === "sha512" && new Set(digests).size === 1 && fromBase64(digests[0]);
  if (!value) throw new LadingError("EATTESTATIONSUBJECT", "the tarball has no single sha512");
  return {
    name: `pkg:npm/${name.replace(/^@/, "%40")}@${version}`,
    content: { hash: "SHA-512", value },
  };
}

async function fetchAttestations(trustCheck: TrustCheck): Promise<unknown[]> {
  const { claim: { registry }, id, access } = trustCheck;
  let cause: unknown;
  try {
    const answer = await access.get(attestationsUrl(trustCheck), { maxBytes: MAX_BYTES });
    const list = listAt(parseJson(answer, "the answer"), "attestations", MOST_ATTESTATIONS);
    if (list.length > 0) return list;
  } catch (error) {
    if (!/^E40[045]$/.test(codeOf(error) ?? "")) throw error;
    cause = error;
  }
  throw new LadingError(
    "EMISSINGATTESTATION",
    `${registry} advertises attestations for ${id} but does not serve them. ` +
      "Use a registry that does, or set verifyAttestations to false",
    { cause },
  );
}

/** Always below the configured registry: a mirror passes on the URL of the one that it copies. */
function attestationsUrl({ claim: { registry, entry }, id }: TrustCheck): string {
  const listed = at(entry.dist, "attestations.url");
  const url = typeof listed === "string" && URL.canParse(listed) ? new URL(listed).href : "";
  return url.startsWith(registry) ? url : registry + ENDPOINT + id.replace("/", "%2f");
}
