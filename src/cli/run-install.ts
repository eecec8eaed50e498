// What `install`, `ci`, `update` and `remove` share: their flags, their run and their output.
import type { Change, InstallOptions, InstallReport, Options } from "../../mod.ts";
import { printable } from "../base/printable.ts";
import { askingAboutKeys } from "./approve-key.ts";
import { type Call, type Flag, JSON_ON_REQUEST } from "./command.ts";
import { count, formatBytes } from "./output/format.ts";
import { optionsOf, projectOf, TREE_FLAGS, treeOptions, workspaceAround } from "./tree-flags.ts";
import { optimiseOnlyHotCode } from "./tune-v8.ts";

const WRITING_FLAGS: Record<string, Flag> = {
  "dry-run": { kind: "switch", help: "Report what would change, and write nothing" },
  "enforce-policy": { kind: "switch", help: "Hold locked versions to --min-release-age too" },
  "package-lock-only": { kind: "switch", help: "Leave node_modules alone" },
  "bin-links": { kind: "switch", help: "--no-bin-links makes no .bin" },
  "format-package-lock": { kind: "switch", help: "With --no-, write the lockfile on one line" },
  "omit-lockfile-registry-resolved": { kind: "switch", help: "Lock no URL of a registry" },
  "ignore-extension": { kind: "switch", help: "Install although there is an .npm-extension file" },
};

export const INSTALL_FLAGS: Record<string, Flag> = {
  ...TREE_FLAGS,
  ...WRITING_FLAGS,
  "lockfile-version": { kind: "text", help: "The version of the lockfile to write: 1 to 4" },
  parseable: { kind: "switch", short: "p", help: "Print a tab-separated row for each change" },
  long: { kind: "switch", short: "l", help: "Print each change as a row, with its two sizes" },
  json: JSON_ON_REQUEST,
};

export async function runInstall(call: Call, own: Options & InstallOptions): Promise<void> {
  const report = await installFor(call, own);
  // A build's log is a pipe too, so JSON has to be asked for.
  if (call.terminal.askedForJson) call.terminal.printJson(report);
  else printInstall(call, report, own.overwrite ?? call.options.overwrite);
}

export function installFor(call: Call, own: Options & InstallOptions): Promise<InstallReport> {
  const { flags, options, client, terminal } = call;
  optimiseOnlyHotCode();
  const project = projectOf(options);
  const isEdit = own.add?.length || own.remove?.length || own.update;
  const here = isEdit && !flags.workspace ? workspaceAround(project, options) : undefined;
  return client.install(
    project,
    {
      ...treeOptions(call),
      workspace: here ?? flags.workspace,
      ...askingAboutKeys(terminal, project, options.signal),
      ...optionsOf(call, WRITING_FLAGS),
      lockfileVersion: flags.lockfileVersion && Number(flags.lockfileVersion),
      ...own,
    } as Options & InstallOptions,
  );
}

export function printInstall(
  { flags, terminal }: Call,
  report: InstallReport,
  isAfresh = false,
): void {
  const { added, removed, updated, warnings } = report;
  terminal.printWarnings(warnings);
  if (flags.parseable || flags.long) {
    for (const change of [...added, ...removed, ...updated]) {
      terminal.print(rowOf(change, !!flags.long));
    }
  }
  if (flags.parseable || terminal.isSilent) return;
  const seconds = (performance.now() / 1000).toFixed(1);
  const unchanged = isAfresh
    ? `reinstalled ${count(report.packages.length, "package")}`
    : "up to date";
  const remark = report.mode ? ` (${report.mode === "dry-run" ? "dry run" : "lockfile only"})` : "";
  terminal.print(...notes(report), `${summary(report) ?? unchanged} in ${seconds}s${remark}`);
}

function rowOf(
  { action, name, version, path, size, unpackedSize }: Change,
  isLong: boolean,
): string {
  const cells = [action, name, version, path, ...isLong ? [size, unpackedSize] : []];
  return cells.map((cell) => printable(`${cell ?? ""}`)).join("\t");
}

/** `+32MB`, `-1.5kB`. */
function formatChange(bytes: number): string {
  const [figure, unit] = formatBytes(Math.abs(bytes)).split(" ");
  return `${bytes < 0 ? "-" : "+"}${+figure < 10 ? +figure : Math.round(+figure)}${unit}`;
}

function summary({ added, removed, updated, unpackedSize }: InstallReport): string | undefined {
  const changed = updated.filter(({ action }) => action === "update");
  const moved = updated.filter(({ previousPath }) => previousPath);
  const parts = Object.entries({ added, removed, updated: changed, moved })
    .filter(([, changes]) => changes.length > 0)
    .map(([verb, changes]) => `${verb} ${count(changes.length, "package")}`);
  if (parts.length === 0) return undefined;
  return parts.join(", ") + (unpackedSize === undefined ? "" : ` (${formatChange(unpackedSize)})`);
}

function notes({ updated, scripts, signatures: { missing, untrusted } }: InstallReport): string[] {
  const list = (packages: { name: string; version: string }[]): string =>
    [...new Set(packages.map(({ name, version }) => `${name}@${version}`))].join(", ");
  const [promoted, demoted] = [true, false]
    .map((wasDev) => updated.filter(({ previousDev }) => previousDev === wasDev));
  const lines: [number, string][] = [
    [promoted.length, `moved from dev to production: ${list(promoted)}`],
    [demoted.length, `moved from production to dev: ${list(demoted)}`],
    [scripts.length, `install scripts were not run: ${list(scripts)}`],
    [missing, `no registry signature, so checked by hash alone: ${count(missing, "package")}`],
    [untrusted, `signed by a key that is not trusted: ${count(untrusted, "package")}`],
  ];
  return lines.filter(([amount]) => amount > 0).map(([, line]) => line);
}
