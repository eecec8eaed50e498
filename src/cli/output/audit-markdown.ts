import type { AuditReport } from "../../audit/report.ts";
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
import { markdownCode, markdownText } from "./markdown.ts";

/** A comment on a pull request may have 65,536 characters. */
const MOST_CHARACTERS = 50_000;

/** An audit for a pull request. Whatever a package wrote is in a code span. */
export function auditAsMarkdown(report: AuditReport): string[] {
  const details: string[] = [];
  for (const cause of groupByCause(report)) {
    details.push(`### ${cause.title}`, "", cause.advice, "");
    for (const finding of cause.findings) {
      const dependents = dependentsOf(finding);
      const note = dependents ? `, needed by ${markdownCode(dependents)}` : "";
      details.push(
        `- ${markdownCode(labelOf(finding))}${note}`,
        ...nested(detailsOf(finding, cause)),
      );
    }
    details.push("");
  }
  for (const [heading, packages] of reasonedChanges(report)) {
    details.push(`### ${heading}`, "");
    for (const changed of packages) {
      details.push(
        `- ${markdownCode(`${changed.name}@${changed.version}`)}`,
        ...nested(changeLines(changed)),
      );
    }
    details.push("");
  }
  if (report.warnings.length > 0) {
    details.push(
      "### Warnings",
      "",
      ...report.warnings.map(({ message }) => `- ${markdownCode(message)}`),
      "",
    );
  }
  return [
    `## lading audit. ${verdictOf(report)}`,
    "",
    ...shortened(details),
    markdownText(headingOfCounts(report)),
    "",
    ...countsOf(report).map(([label, text]) => `- **${label}:** ${text}`),
  ];
}

function nested(lines: string[]): string[] {
  return lines.map((line) => `  - ${markdownCode(line)}`);
}

function shortened(lines: string[]): string[] {
  let length = 0;
  const end = lines.findIndex((line) => {
    length += line.length + 1;
    return length > MOST_CHARACTERS;
  });
  return end < 0 ? lines : [...lines.slice(0, end), "", "There is more: run `lading audit`.", ""];
}
