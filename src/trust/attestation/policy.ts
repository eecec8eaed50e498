import { invalidOption, LadingError } from "../../base/errors.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { compareVersions, parseVersion } from "../../semver/version.ts";
import type { ProvenanceResult } from "../claim.ts";
import { at } from "../encoding/fields.ts";
import type { TrustCheck } from "../keyring.ts";
import { BUILD_FIELDS, type Pin, type ProvenancePolicy } from "../options.ts";
import { brokenPin } from "../pins.ts";
import { GITHUB_ISSUER, wrongSigner } from "../sigstore/identity.ts";

const GITHUB = "https://github.com";

/**
 * The first of some proven builds that meets the policy.
 * @throws {LadingError} `EPROVENANCEPOLICY`
 */
export function chooseBuild(
  id: string,
  builds: ProvenanceResult[],
  policy: ProvenancePolicy,
): ProvenanceResult {
  const chosen = builds.find((build) => !findUnmetField(build, policy));
  if (chosen) return chosen;
  const field = findUnmetField(builds[0], policy)!;
  throw wrongSigner(
    `The provenance of ${id}`,
    field,
    withDefaults(policy)[field],
    builds[0][field],
  );
}

/**
 * Those of some proven builds that are the pinned signer's.
 * @throws {LadingError} `EPROVENANCEPOLICY` where there is none.
 */
export function buildsMeetingPin(
  id: string,
  builds: ProvenanceResult[],
  pin: Pin,
): ProvenanceResult[] {
  const meeting = builds.filter((build) => !findUnmetField(build, pin));
  if (meeting.length > 0) return meeting;
  const [first] = builds;
  throw brokenPin(id, withDefaults(pin), first, first && findUnmetField(first, pin));
}

/**
 * For a version without provenance: no earlier one may have had it.
 * @throws {LadingError} `EPROVENANCEPOLICY`
 */
export async function checkNoDowngrade(
  { claim: { name, version }, id, access }: TrustCheck,
  rule: true | { except: string[] },
): Promise<void> {
  if (rule !== true && rule.except.some((exception) => excepts(exception, name, version))) return;
  const history = await access.history();
  const published = Date.parse(history.find((item) => item.version === version)?.time ?? "");
  const ours = parseVersion(version, true);
  const proven = history.findLast((other) => {
    if (!at(other.dist, "attestations.provenance")) return false;
    if (other.version === version) return true;
    const theirs = parseVersion(other.version, true);
    // Prereleases often come from a pipeline of their own, and promise nothing about releases.
    if (theirs?.prerelease.length && !ours?.prerelease.length) return false;
    const age = published - Date.parse(other.time ?? "");
    return age ? age > 0 : !ours || !theirs || compareVersions(theirs, ours) < 0;
  });
  if (!proven) return;
  throw new LadingError(
    "EPROVENANCEPOLICY",
    `${id} has no provenance, but ${proven.version} had: someone else may have published it. ` +
      `If you trust it, add "${id}" to provenance.noDowngrade.except`,
    { field: "noDowngrade", wanted: proven.version, found: version },
  );
}

function excepts(exception: string, name: string, version: string): boolean {
  if (!exception.startsWith(`${name}@`)) return exception === name;
  const range = parseRange(exception.slice(name.length + 1));
  if (!range) throw invalidOption("provenance.noDowngrade.except", "a list of name or name@range");
  const parsed = parseVersion(version, true);
  return !!parsed && satisfies(parsed, range, true);
}

export function findUnmetField(
  build: ProvenanceResult,
  policy: ProvenancePolicy,
): keyof Pin | undefined {
  const wanted = withDefaults(policy);
  return BUILD_FIELDS.find((field) => wanted[field] && wanted[field] !== build[field]);
}

function withDefaults<Policy extends ProvenancePolicy>(policy: Policy): Policy {
  const repository = policy.repository?.replace(/^[\w-]+\/[\w.-]+$/, `${GITHUB}/$&`);
  // Some issuers certify whatever repository a build names, so by default only its host may vouch.
  const host = repository?.split("/", 3).join("/");
  const issuer = policy.issuer ?? (host === GITHUB ? GITHUB_ISSUER : host);
  return { ...policy, repository, issuer };
}
