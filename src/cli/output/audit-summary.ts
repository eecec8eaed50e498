// What an audit says, in whichever format: a verdict, the findings by cause, and the counts.
import type { AuditFinding, AuditReport, FileChanges, PackageChanges } from "../../audit/report.ts";
import { own } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { count } from "./format.ts";

/** Findings that have one cause, and one remedy. */
export interface Cause {
  /** Unique in a report, and stable: the code, with `/unlisted` or `/command` for those. */
  id: string;
  title: string;
  advice: string;
  findings: AuditFinding[];
}

const DO_NOT_USE = "Do not use them. Find out whether the lockfile or the registry was altered.";
const REINSTALL = "Find out who changed them, then delete node_modules and install again.";
const RELAX = "Replace them, or relax that setting.";
const UNLISTED: [string, string] = [
  "Not in the registry",
  "They may have been withdrawn. Lock another version, or check the registry and your token.",
];

const CAUSES: Record<string, [title: string, advice: string]> = {
  EINTEGRITY: ["Wrong hash", DO_NOT_USE],
  EINTEGRITYSIGNATURE: ["Invalid signature", DO_NOT_USE],
  EMANIFESTMISMATCH: ["Another package's signature", DO_NOT_USE],
  EATTESTATIONSUBJECT: ["Another package's attestation", DO_NOT_USE],
  EATTESTATIONVERIFY: ["Invalid attestation", DO_NOT_USE],
  EMISSINGSIGNATURE: ["No signature", "Ask the registry why it has not signed them."],
  EMISSINGSIGNATUREKEY: ["Untrusted key", "Confirm the fingerprint before you trust the key."],
  EEXPIREDSIGNATUREKEY: ["Expired key", "Ask the registry to sign them anew."],
  EMISSINGATTESTATION: [
    "No attestation",
    "Use a registry that serves attestations, or pass --type=registry.",
  ],
  ELOCKFILEMISMATCH: [
    "Not what was asked for",
    "Find out who changed the lockfile, and lock them anew.",
  ],
  EPROVENANCEPOLICY: [
    "Not built by whom you expect",
    "Go back to an earlier version, unless the maintainers confirm the change.",
  ],
  ERELEASEAGE: ["Too young", "Wait, lock an older version, or add to min-release-age-exclude."],
  EFILESCHANGED: ["Files differ from the tarball", REINSTALL],
  "EFILESCHANGED/unlisted": ["Not installed as the lockfile says", REINSTALL],
  "EFILESCHANGED/command": ["Commands that lead elsewhere", REINSTALL],
  EALLOWGIT: ["From git, against allow-git", RELAX],
  EALLOWREMOTE: ["From a URL, against allow-remote", RELAX],
  EALLOWFILE: ["From a file, against allow-file", RELAX],
  EALLOWDIRECTORY: ["From a folder, against allow-directory", RELAX],
  EALLOWREGISTRY: ["From a registry, against allow-registry", RELAX],
};

export function groupByCause({ invalid, missing }: AuditReport): Cause[] {
  const groups = new Map<string, AuditFinding[]>();
  for (const finding of [...invalid, ...missing]) {
    const { code, subject = "package" } = finding;
    addTo(groups, subject === "package" ? code : `${code}/${subject}`, finding);
  }
  return [...groups].map(([id, findings]) => {
    const [title, advice] = own(CAUSES, id) ?? UNLISTED;
    return { id, title, advice, findings };
  });
}

export function verdictOf(report: AuditReport): string {
  const { ok, invalid, missing, verified, files } = report;
  const findings = [...invalid, ...missing];
  if (!ok && findings.length === 0) return "Failed: nothing could be verified";
  if (!ok) {
    const isOnlyUnlisted = findings.every(({ code }) => !own(CAUSES, code));
    const outcome = isOnlyUnlisted ? "cannot be found in the registry" : "cannot be trusted";
    const noun = findings.some(({ subject }) => subject === "command") ? "item" : "package";
    return `Failed: ${count(findings.length, noun)} ${outcome}`;
  }
  const proven = Math.max(verified.signatures, verified.attestations);
  const signed = proven > 0 ? `${count(proven, "package")} as published` : "no signature verified";
  const compared = files ? `, ${count(files.compared, "installed folder")} checked` : "";
  return `Passed: ${signed}${compared}`;
}

export function labelOf({ name, version, location, subject = "package" }: AuditFinding): string {
  return subject === "package" ? `${name}@${version}` : location;
}

/** Who needs a package. Nobody needs what the lockfile lacks. */
export function dependentsOf({ path, direct, type }: AuditFinding): string | undefined {
  if (direct) return `the project's ${type}`;
  return path.length > 1 ? path.slice(0, -1).join(" > ") : undefined;
}

/** A finding's own words. Of those that would say the same about a key, only the first has any. */
export function detailsOf(finding: AuditFinding, { findings }: Cause): string[] {
  const { code, registry, keyid, message, subject } = finding;
  if (subject === "package") return changeLines(finding as FileChanges);
  if (subject) return [message.slice(finding.location.length + 1).replace(/\. Find out .*$/, "")];
  const first = code.startsWith("EMISSINGSIGNATURE") &&
    findings.find((other) => other.registry === registry && other.keyid === keyid);
  return first && first !== finding ? [] : [message];
}

const MOST_FILES = 10;

export function changeLines({ modified, added, deleted }: FileChanges): string[] {
  return Object.entries({ modified, added, deleted }).flatMap(([kind, paths]) => {
    const lines = paths.slice(0, MOST_FILES).map((path) => `${kind} ${path}`);
    const more = paths.length - lines.length;
    return more > 0 ? [...lines, `${kind} ${more} more`] : lines;
  });
}

/** The changes that have a reason, under a heading for each reason. */
export function reasonedChanges({ files }: AuditReport): [string, PackageChanges[]][] {
  const sections: [string, PackageChanges[]][] = [
    ["Explained by a patch", files?.explained ?? []],
    ["Expected of an install script or Yarn (--strict fails on these)", files?.expected ?? []],
  ];
  return sections.filter(([, packages]) => packages.length > 0);
}

export function headingOfCounts({ audited, direct, source }: AuditReport): string {
  const kinds = `${direct} direct, ${audited - direct} transitive`;
  return `Audited ${count(audited, "package")} (${kinds}) of ${source}`;
}

export function countsOf(report: AuditReport): [label: string, text: string][] {
  const { verified, unsigned, unpinned, files } = report;
  const rows: [string, string][] = [
    ["signed", `${count(verified.signatures, "package")} with a verified signature`],
    ["provenance", `${count(verified.attestations, "package")} with a verified build`],
  ];
  if (unsigned > 0) rows.push(["unsigned", `${unsigned} from a registry that has no keys`]);
  if (unpinned > 0) {
    rows.push([
      "unpinned",
      `${unpinned} with no tarball's hash locked: only the registry's was checked`,
    ]);
  }
  const skipped = Object.entries(report.skipped).filter(([, amount]) => amount > 0);
  if (skipped.length > 0) {
    rows.push(["skipped", skipped.map(([reason, amount]) => `${amount} ${reason}`).join(", ")]);
  }
  if (files) {
    const others = files.skipped > 0 ? `, ${files.skipped} not` : "";
    rows.push(["files", `${count(files.compared, "folder")} compared with a tarball${others}`]);
  }
  return rows;
}
