import { existsSync } from "node:fs";
import { join } from "node:path";
import type { AuditScope } from "../../../mod.ts";
import { projectFolder } from "../../host/disk/npm-files.ts";
import { askingAboutKeys } from "../approve-key.ts";
import { describeAudit } from "../output/audit-report.ts";
import { type Command, UsageError } from "../command.ts";

export const command: Command = {
  summary: "Check the signatures of a project's packages",
  usage: "signatures [name | name@version ...]",
  help: "Checks the signatures and attestations of all that the project's lockfile lists,\n" +
    "or else its node_modules. Exits with 1 where one fails, or nothing can be verified.",
  arity: [1, Infinity],
  flags: {
    omit: { kind: "list", help: "Leave out dev, optional or peer dependencies" },
    type: { kind: "text", help: "registry: only signatures. build: only attestations" },
  },
  async run({ args: [subject, ...packages], flags: { omit, type }, options, client, terminal }) {
    if (subject.trim() !== "signatures") throw new UsageError("Only signatures can be audited");
    const project = projectAt(options.where ?? options.prefix ?? ".");
    const report = await client.auditSignatures(project, {
      ...{ packages, omit, type } as AuditScope,
      ...askingAboutKeys(terminal, project, options.signal),
    });
    if (terminal.isJson) terminal.printJson(report);
    else {
      terminal.printWarnings(report.warnings);
      terminal.print(...describeAudit(report, terminal.paint));
    }
    if (terminal.isJson && !report.ok && report.invalid.length + report.missing.length === 0) {
      terminal.complain("lading: nothing could be verified");
    }
    return report.ok ? 0 : 1;
  },
};

/** A lockfile is enough to make a folder a project. */
function projectAt(folder: string): string {
  const lockfiles = ["package-lock.json", "npm-shrinkwrap.json"];
  return lockfiles.some((name) => existsSync(join(folder, name))) ? folder : projectFolder(folder);
}
