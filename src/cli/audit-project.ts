// What `lading audit` does. It loads on first use, with the formats of its report.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import type { AuditReport, AuditScope, Progress } from "../../mod.ts";
import { decodeText } from "../base/text.ts";
import { readIfThere } from "../host/disk/npm-files.ts";
import { askingAboutKeys } from "./approve-key.ts";
import { type Call, UsageError } from "./command.ts";
import { findNamedLockfile, projectAt } from "./find-project.ts";
import { auditAsMarkdown } from "./output/audit-markdown.ts";
import { auditAsSarif } from "./output/audit-sarif.ts";
import { auditAsText } from "./output/audit-text.ts";
import type { Terminal } from "./output/terminal.ts";
import { optimiseOnlyHotCode } from "./tune-v8.ts";

const FORMATS = ["text", "json", "markdown", "sarif"];

export async function runAudit({ args, flags, options, client, terminal }: Call): Promise<number> {
  const [subject, ...packages] = args.map((arg) => arg.trim());
  if (subject !== undefined && subject !== "signatures" && subject !== "files") {
    throw new UsageError("Audit signatures or files, or leave the word out for both");
  }
  optimiseOnlyHotCode();
  const format = flags.format ?? (terminal.isJson ? "json" : "text");
  if (!FORMATS.includes(`${format}`)) {
    throw new UsageError(`--format is one of ${FORMATS.join(", ")}`);
  }
  if (terminal.askedForJson && format !== "json") {
    throw new UsageError("Give --json or --format, not both");
  }
  if (flags.strict && subject === "signatures") throw new UsageError("--strict is about files");

  const project = projectAt(options.where ?? options.prefix ?? ".");
  const isInstalled = (): boolean => existsSync(join(project, "node_modules"));
  const files = subject === "files" || !!flags.strict || subject === undefined && isInstalled();
  const lockfile = flags.lockfile && findNamedLockfile(project, `${flags.lockfile}`);
  const { omit, include, type, strict } = flags;
  const asking = askingAboutKeys(terminal, project, options.signal);
  const show = asking.onProgress ?? terminal.onProgress;
  const report = await client.auditSignatures(project, {
    ...{ packages, omit, include, type, strict, lockfile, files } as AuditScope,
    ...asking,
    onProgress: files && show ? inOneBar(show) : show,
  });
  // Matching files are enough only where they are all that was asked about.
  const { signatures, attestations } = report.verified;
  if (subject !== "files" && signatures + attestations === 0) report.ok = false;
  print(report, `${format}`, project, terminal);
  return report.ok ? 0 : 1;
}

/** Signatures fill the first half of the bar, and files the second. */
function inOneBar(show: (progress: Progress) => void): (progress: Progress) => void {
  let packages = 0;
  let shown = 0;
  return ({ phase, spec, loaded, total = loaded }) => {
    if (phase !== "extract") packages = total;
    const share = (loaded / Math.max(total, 1) + (phase === "extract" ? 1 : 0)) / 2;
    shown = Math.max(shown, Math.round(share * packages));
    show({ phase: "verify", spec, loaded: shown, total: packages });
  };
}

function print(report: AuditReport, format: string, project: string, terminal: Terminal): void {
  if (format === "markdown") return terminal.print(...auditAsMarkdown(report));
  if (format === "text") {
    terminal.print(...auditAsText(report, terminal.paint));
    return terminal.printWarnings(report.warnings);
  }
  if (format === "json") terminal.printJson(report);
  else {
    const file = join(project, report.source === "node_modules" ? "package.json" : report.source);
    const text = decodeText(readIfThere(file) ?? "");
    terminal.printJson(auditAsSarif(report, { path: relative(".", file), text }));
  }
  if (!report.ok && report.invalid.length + report.missing.length === 0) {
    terminal.complain("lading: nothing could be verified");
  }
}
