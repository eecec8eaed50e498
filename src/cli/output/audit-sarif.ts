// SARIF 2.1.0, which code scanning reads. It shows a result only in a file of the repository, so
// each points at its package in the lockfile.
import type { AuditFinding, AuditReport } from "../../audit/report.ts";
import { printable } from "../../base/printable.ts";
import { splitLines } from "../../base/text.ts";
import { version } from "../version.ts";
import { type Cause, dependentsOf, groupByCause, verdictOf } from "./audit-summary.ts";

/** @param lockfile its text, and its path from where the command was run. */
export function auditAsSarif(
  report: AuditReport,
  lockfile: { path: string; text: string },
): object {
  const causes = groupByCause(report);
  const lines = splitLines(lockfile.text);
  const uri = lockfile.path.split(/[/\\]/).map(encodeURIComponent).join("/");

  function resultOf(finding: AuditFinding, cause: Cause, ruleIndex: number): object {
    const dependents = dependentsOf(finding);
    const text = `${finding.message}.${dependents ? ` Needed by ${dependents}.` : ""}`;
    const region = { startLine: findLine(lines, finding) };
    return {
      ruleId: cause.id,
      ruleIndex,
      level: "error",
      message: { text: asMessage(text) },
      locations: [{
        physicalLocation: { artifactLocation: { uri }, region },
        logicalLocations: [{ name: finding.name, fullyQualifiedName: finding.location }],
      }],
      partialFingerprints: { "finding/v1": `${cause.id} ${finding.location} ${finding.version}` },
    };
  }

  const rules = causes.map(({ id, title, advice }) => ({
    id,
    shortDescription: { text: title },
    fullDescription: { text: `${title}. ${advice}` },
    help: { text: advice },
    defaultConfiguration: { level: "error" },
  }));
  const notes = report.warnings.map(({ message }) => ({
    level: "warning",
    message: { text: asMessage(message) },
  }));
  const isInconclusive = !report.ok && causes.length === 0;
  if (isInconclusive) notes.push({ level: "error", message: { text: verdictOf(report) } });
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{
      tool: { driver: { name: "lading", version: version(), rules } },
      invocations: [{ executionSuccessful: !isInconclusive, toolExecutionNotifications: notes }],
      results: causes.flatMap((cause, index) =>
        cause.findings.map((it) => resultOf(it, cause, index))
      ),
    }],
  };
}

/** In a message, brackets make a link and braces a placeholder (sections 3.11.5 and 3.11.6). */
function asMessage(text: string): string {
  return printable(text).replace(/[\\[\]]/g, "\\$&").replace(/[{}]/g, "$&$&");
}

/** The first line that has a package's folder, else its name and version, else its name. */
function findLine(lines: string[], { location, name, version }: AuditFinding): number {
  for (const text of [`"${location}"`, `${name}@${version}`, `${name}@`]) {
    const index = lines.findIndex((line) => line.includes(text));
    if (index >= 0) return index + 1;
  }
  return 1;
}
