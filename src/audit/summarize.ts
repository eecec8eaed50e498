import type { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { withoutCredentials } from "../registry/address.ts";
import type { Origin } from "../trust/origin.ts";
import type { AuditedPackage } from "./inventory.ts";
import type { AuditFinding, AuditReport } from "./report.ts";

type Fault = LadingError & Pick<AuditFinding, "signature" | "fingerprint" | "predicateType">;

/** What a registry and the trust checks made of one package. */
export interface Verdict extends Partial<Origin> {
  registry: string;
  /** The registry's own, where it knows the package. */
  resolved?: string;
  integrity?: string;
  manifest?: JsonObject;
  /** It is for another platform and optional, and the registry lacks it. */
  isForeign?: boolean;
  /** Why it fails the audit. */
  fault?: LadingError;
}

/** Far beyond any real tree. Whole paths would make the report of one long chain quadratic. */
const LONGEST_PATH = 64;

/** Adds up the verdicts, of which each item that is not skipped has one. */
export function summarize(
  source: string,
  verdicts: Map<AuditedPackage, Verdict | undefined>,
): Omit<AuditReport, "warnings"> {
  const audited = [...verdicts]
    .filter((pair): pair is [AuditedPackage, Verdict] => !!pair[1] && !pair[1].isForeign)
    .sort(([a], [b]) => `${a.name} ${a.path}` < `${b.name} ${b.path}` ? -1 : 1);
  const count = (test: (verdict: Verdict, item: AuditedPackage) => unknown): number =>
    audited.filter(([item, verdict]) => test(verdict, item)).length;
  const verified = {
    signatures: count(({ signature }) => signature?.status === "verified"),
    attestations: count(({ provenance }) => provenance?.status === "verified"),
  };
  const skipped = { git: 0, file: 0, remote: 0, workspace: 0, bundled: 0, omitted: 0 };
  for (const [item, verdict] of verdicts) {
    const reason = verdict?.isForeign ? "omitted" : item.skipped;
    if (reason) skipped[reason]++;
  }
  const findings = audited.flatMap(([item, verdict]) =>
    verdict.fault ? findingOf(item, verdict, verdict.fault) : []
  );
  const isMissing = ({ code }: AuditFinding): boolean =>
    code === "EMISSINGSIGNATURE" || code === "EMISSINGATTESTATION";
  return {
    ok: findings.length === 0 && verified.signatures + verified.attestations > 0,
    source,
    audited: audited.length,
    direct: count((_, item) => isDirect(item)),
    verified,
    unsigned: count(({ signature, fault }) => !fault && signature?.status === "missing"),
    unpinned: count((_, { integrity }) => !integrity),
    skipped,
    invalid: findings.filter((finding) => !isMissing(finding)),
    missing: findings.filter(isMissing),
  };
}

function isDirect({ route }: AuditedPackage): boolean {
  return !!route && !route.dependent;
}

export function findingOf(item: AuditedPackage, verdict: Verdict, fault: Fault): AuditFinding {
  const { name, version = "", route } = item;
  const { code, message, keyid, signature, fingerprint, predicateType, wanted, found } = fault;
  const path = [`${name}@${version}`];
  for (let step = route?.dependent; step && path.length <= LONGEST_PATH; step = step.dependent) {
    path.push(path.length < LONGEST_PATH ? step.label : "…");
  }
  return {
    name,
    version,
    location: item.path,
    registry: verdict.registry,
    resolved: withoutCredentials(item.resolved ?? verdict.resolved ?? "") || undefined,
    integrity: item.integrity ?? verdict.integrity,
    type: route?.type ?? "dependencies",
    direct: isDirect(item),
    path: path.reverse(),
    code,
    message,
    keyid,
    signature,
    fingerprint,
    predicateType,
    wanted: typeof wanted === "string" ? wanted : undefined,
    published: fault.published,
    found: typeof found === "string" ? found : undefined,
  };
}
