import type { AuditReport } from "../../audit/report.ts";
import { printable } from "../../base/printable.ts";
import {
  changeLines,
  countsOf,
  dependentsOf,
  detailsOf,
  groupByCause,
  headingOfCounts,
  labelOf,
  reasonedChanges,
  verdictOf,
} from "./audit-summary.ts";
import { columns } from "./format.ts";
import type { Terminal } from "./terminal.ts";

/** An audit for a terminal. */
export function auditAsText(report: AuditReport, paint: Terminal["paint"]): string[] {
  const lines = [paint(report.ok ? "green" : "red", verdictOf(report)), ""];
  for (const cause of groupByCause(report)) {
    lines.push(`${paint("bold", cause.title)} ${paint("dim", `(${cause.findings[0].code})`)}`);
    for (const finding of cause.findings) {
      const dependents = dependentsOf(finding);
      const notes = [
        finding.subject === "package" && finding.location,
        dependents && `needed by ${dependents}`,
      ];
      const note = paint("dim", notes.filter(Boolean).join(", "));
      lines.push(`  ${paint("red", labelOf(finding))}  ${note}`.trimEnd());
      lines.push(...detailsOf(finding, cause).map((detail) => `    ${printable(detail)}`));
    }
    lines.push(`  What to do: ${cause.advice}`, "");
  }
  for (const [heading, packages] of reasonedChanges(report)) {
    lines.push(paint("bold", heading));
    for (const changed of packages) {
      const { name, version, patch, location } = changed;
      lines.push(`  ${name}@${version}  ${paint("dim", patch ?? location)}`);
      lines.push(...changeLines(changed).map((line) => `    ${printable(line)}`));
    }
    lines.push("");
  }
  return [...lines, headingOfCounts(report), ...columns(countsOf(report))];
}
