// What `install`, `ci` and `remove` share: their flags, their run and their output.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Change, InstallOptions, InstallReport, Options } from "../../mod.ts";
import { printable } from "../base/printable.ts";
import { askingAboutKeys } from "./approve-key.ts";
import { type Call, type Flag, UsageError } from "./command.ts";
import { count, formatBytes } from "./format.ts";
import { projectOf, TREE_FLAGS, treeOptions } from "./tree-flags.ts";

export const INSTALL_FLAGS: Record<string, Flag> = {
  ...TREE_FLAGS,
  "dry-run": { kind: "switch", help: "Report what would change, and write nothing" },
  parseable: { kind: "switch", short: "p", help: "Print a tab-separated row for each change" },
  long: { kind: "switch", short: "l", help: "Print each change as a row, with its two sizes" },
};

export async function runInstall(
  call: Call,
  own: InstallOptions & Pick<Options, "overwrite">,
): Promise<void> {
  const { flags, options, client, terminal } = call;
  const started = performance.now();
  const project = projectOf(options);
  if (own.add?.length || own.remove?.length) checkNotInWorkspace(project, options);
  const report = await client.install(project, {
    ...treeOptions(call),
    ...askingAboutKeys(terminal, project, options.signal),
    dryRun: flags.dryRun as boolean,
    ...own,
  });
  // A build's log is a pipe too, so JSON has to be asked for.
  if (terminal.askedForJson) return terminal.printJson(report);
  const { added, removed, updated, warnings } = report;
  terminal.printWarnings(warnings);
  if (flags.parseable || flags.long) {
    for (const change of [...added, ...removed, ...updated]) {
      terminal.print(rowOf(change, !!flags.long));
    }
  }
  if (flags.parseable) return;
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const isAfresh = own.overwrite ?? options.overwrite;
  const unchanged = isAfresh
    ? `reinstalled ${count(report.packages.length, "package")}`
    : "up to date";
  terminal.print(
    ...notes(report),
    `${summary(report) ?? unchanged} in ${seconds}s${flags.dryRun ? " (dry run)" : ""}`,
  );
}

/** npm would change the workspace's package.json, and `install` changes the project's. */
function checkNotInWorkspace(project: string, { prefix, where = "." }: Options): void {
  for (
    let folder = resolve(where);
    !prefix && folder.length > project.length;
    folder = dirname(folder)
  ) {
    if (!existsSync(join(folder, "package.json"))) continue;
    throw new UsageError(
      "This is a workspace. Edit its package.json and run install, or go to the project's root",
    );
  }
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
