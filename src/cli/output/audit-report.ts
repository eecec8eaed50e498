import type { AuditFinding, AuditReport } from "../../../mod.ts";
import { columns, count } from "./format.ts";
import type { Terminal } from "./terminal.ts";

/** The packages that one package leads to, on the ways to the bad ones. */
interface Branch {
  children: Map<string, Branch>;
  faults: Set<string>;
}

const FAULTS: Partial<Record<string, string>> = {
  EINTEGRITY: "wrong hash",
  EINTEGRITYSIGNATURE: "invalid signature",
  EMANIFESTMISMATCH: "another package's signature",
  EMISSINGSIGNATURE: "no signature",
  EMISSINGSIGNATUREKEY: "untrusted key",
  EEXPIREDSIGNATUREKEY: "expired key",
  EATTESTATIONSUBJECT: "another package's attestation",
  EATTESTATIONVERIFY: "invalid attestation",
  EMISSINGATTESTATION: "no attestation",
  ELOCKFILEMISMATCH: "not what was asked for",
  EPROVENANCEPOLICY: "against your policy",
};

const faultOf = ({ code }: AuditFinding): string => FAULTS[code] ?? "not in the registry";

/** An audit for a person: the counts, the way to each bad package, and what to do about it. */
export function describeAudit(report: AuditReport, paint: Terminal["paint"]): string[] {
  const { source, audited, direct, verified, unsigned, unpinned, invalid, missing } = report;
  const findings = [...invalid, ...missing];
  const skipped = Object.entries(report.skipped).filter(([, amount]) => amount > 0);
  const failed = (list: AuditFinding[]): string | false =>
    list.length > 0 && paint("red", split(list.length, list.filter((it) => it.direct).length));
  const rows: [string, string | false][] = [
    ["signed", `${count(verified.signatures, "package")} with a verified signature`],
    ["provenance", `${count(verified.attestations, "package")} with a verified build`],
    ["unsigned", unsigned > 0 && paint("yellow", `${unsigned} from a registry that has no keys`)],
    ["unpinned", unpinned > 0 && paint("yellow", `${unpinned} with no hash in ${source}`)],
    ["skipped", skipped.map(([reason, amount]) => `${amount} ${reason}`).join(", ")],
    ["invalid", failed(invalid)],
    ["missing", failed(missing)],
  ];
  const lines = [
    `Audited ${split(audited, direct)} of ${source}`,
    ...columns(rows.filter((row): row is [string, string] => Boolean(row[1]))),
    "",
  ];
  if (report.ok) return [...lines, paint("green", "Passed")];
  if (findings.length === 0) return [...lines, paint("red", "Failed: nothing could be verified")];
  const isOnlyUnlisted = findings.every(({ code }) => !FAULTS[code]);
  const outcome = isOnlyUnlisted ? "cannot be found in the registry" : "cannot be trusted";
  return [
    ...lines,
    paint("bold", "project"),
    ...drawTree(growTree(findings), paint),
    "",
    ...explain(findings),
    "",
    paint("red", `Failed: ${count(findings.length, "package")} ${outcome}`),
  ];
}

function split(all: number, direct: number): string {
  return `${count(all, "package")} (${direct} direct, ${all - direct} transitive)`;
}

function growTree(findings: AuditFinding[]): Branch {
  const sprout = (): Branch => ({ children: new Map(), faults: new Set() });
  const root = sprout();
  for (const finding of findings) {
    let branch = root;
    for (const label of finding.path) {
      if (!branch.children.has(label)) branch.children.set(label, sprout());
      branch = branch.children.get(label)!;
    }
    branch.faults.add(faultOf(finding));
  }
  return root;
}

function drawTree({ children }: Branch, paint: Terminal["paint"], indent = ""): string[] {
  return [...children].sort(([a], [b]) => a < b ? -1 : 1).flatMap(([label, branch], index) => {
    const isLast = index === children.size - 1;
    const faults = [...branch.faults].join(", ");
    const text = faults ? `${paint("bold", label)}  ${paint("red", faults)}` : paint("dim", label);
    return [
      indent + (isLast ? "└─ " : "├─ ") + text,
      ...drawTree(branch, paint, indent + (isLast ? "   " : "│  ")),
    ];
  });
}

/** One message for each package, but only one for all that share an unknown key or lack proof. */
function explain(findings: AuditFinding[]): string[] {
  const groups = new Map<string, AuditFinding[]>();
  for (const finding of findings) {
    const { code, registry, keyid, message } = finding;
    const key = code.startsWith("EMISSINGSIGNATURE") ? `${code} ${registry} ${keyid}` : message;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(finding);
  }
  return [...groups.values()].map(([{ code, message }, ...others]) =>
    `${code} ${message}${others.length > 0 ? ` (and ${others.length} more like it)` : ""}`
  );
}
