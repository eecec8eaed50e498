// Who built each version that a project has, for `lading trust pin`.
import { LadingError } from "../base/errors.ts";
import { addTo } from "../base/maps.ts";
import { quote } from "../base/printable.ts";
import { storageAt } from "../package/caches.ts";
import { labelErrors } from "../package/context.ts";
import { openFetcher } from "../package/fetcher.ts";
import type { Options } from "../package/options.ts";
import type { Session } from "../package/session.ts";
import { compareVersions, parseVersion } from "../semver/version.ts";
import { parseSpec } from "../specifier/parse.ts";
import type { Spec } from "../specifier/spec.ts";
import type { ProvenanceResult } from "../trust/claim.ts";
import { checkPackages } from "./audit.ts";

/** One version, checked as if its name had no pin. */
export interface SignedVersion {
  version: string;
  /** Absent where it has no provenance, or fails a check. */
  build?: ProvenanceResult;
  fault?: LadingError;
}

/**
 * The versions of each name, the highest first.
 * @param wanted names of the project's packages, or none for all. With a version, a name need not be
 * in the project yet.
 */
export async function findSigners(
  session: Session,
  project: string,
  wanted: string[],
  options: Options,
): Promise<Map<string, SignedVersion[]>> {
  const specs = wanted.map((text) => parseSpec(text));
  const packages = specs.filter(({ raw, name }) => raw === name).map(({ raw }) => raw);
  const found = new Map<string, SignedVersion[]>();
  if (packages.length > 0 || wanted.length === 0) {
    const { verdicts } = await checkPackages(session, project, { ...options, packages }, {
      pins: {},
    });
    for (const [{ name, version = "" }, verdict] of verdicts) {
      if (!verdict || verdict.isForeign) continue;
      addTo(found, name, { version, build: proven(verdict.provenance), fault: verdict.fault });
    }
  }
  for (const spec of specs.filter(({ raw, name }) => raw !== name)) {
    if (spec.type !== "version") {
      const message = `Cannot pin ${quote(spec.raw)}: give a name, or a name and an exact version`;
      throw new LadingError("EINVALIDSPEC", message);
    }
    found.set(spec.name!, [await checkVersion(session, spec, { ...options, where: project })]);
  }
  for (const versions of found.values()) versions.sort(highestFirst);
  return found;
}

async function checkVersion(
  session: Session,
  spec: Spec,
  options: Options,
): Promise<SignedVersion> {
  const config = await session.configure(options, undefined, storageAt(options.where!));
  const { verifySignatures = true } = config.options;
  const checks = { verifySignatures, verifyAttestations: true, pins: {} };
  const noAgeRule = { before: null, minimumReleaseAge: 0 };
  const { source, context } = await openFetcher(config, spec, { ...checks, ...noAgeRule });
  const { provenance } = await labelErrors(context, () => source.attest!());
  return { version: spec.fetchSpec!, build: proven(provenance) };
}

function proven(provenance?: ProvenanceResult): ProvenanceResult | undefined {
  return provenance?.status === "verified" ? provenance : undefined;
}

function highestFirst(a: SignedVersion, b: SignedVersion): number {
  const [first, second] = [a, b].map(({ version }) => parseVersion(version, true));
  return first && second ? compareVersions(second, first) : 0;
}
