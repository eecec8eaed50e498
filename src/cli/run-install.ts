// What `install`, `ci` and `remove` share: their flags, their run and their output.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import type { Change, InstallOptions, InstallReport, Options } from "../../mod.ts";
import { printable } from "../base/printable.ts";
import { askingAboutKeys } from "./approve-key.ts";
import { type Call, type Flag, UsageError } from "./command.ts";
import { count, formatBytes } from "./format.ts";
import { npmrcOf } from "./saved-keys.ts";
import { projectOf, TREE_FLAGS, treeOptions } from "./tree-flags.ts";

export const INSTALL_FLAGS: Record<string, Flag> = {
  ...TREE_FLAGS,
  "dry-run": { kind: "switch", help: "Report what would change, and write nothing" },
  parseable: { kind: "switch", short: "p", help: "Print a tab-separated row for each change" },
  long: { kind: "switch", short: "l", help: "Add the two sizes to each row of --parseable" },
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
    ...askingAboutKeys(terminal, npmrcOf(project), options.signal),
    dryRun: flags.dryRun as boolean,
    ...own,
  });
  if (terminal.askedForJson || terminal.isJson && !flags.parseable) {
    return terminal.printJson(report);
  }
  terminal.printWarnings(report.warnings);
  if (flags.parseable) {
    const { added, removed, updated } = report;
    return [...added, ...removed, ...updated].forEach((change) =>
      terminal.print(rowOf(change, !!flags.long))
    );
  }
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  terminal.print(
    ...notes(report),
    `${summary(report)} in ${seconds}s${flags.dryRun ? " (dry run)" : ""}`,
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

/** A relative path is typed from the working folder, and saved from the project. */
export function fromProject(spec: string, project: string): string {
  return spec.trim().replace(
    /^((?:@?[^@]+@)?(?:file:)?)(\.\.?(?:[/\\].*)?|[^@:]+\.(?:tgz|tar|tar\.gz))$/,
    (_, head: string, path: string) =>
      `${head.replace(/file:$/, "")}file:${relative(project, resolve(path)) || "."}`,
  );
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

function summary({ added, removed, updated, unpackedSize }: InstallReport): string {
  const changed = updated.filter(({ action }) => action === "update");
  const parts = Object.entries({ added, removed, updated: changed })
    .filter(([, changes]) => changes.length > 0)
    .map(([verb, changes]) => `${verb} ${count(changes.length, "package")}`);
  if (parts.length === 0) return "up to date";
  return parts.join(", ") + (unpackedSize === undefined ? "" : ` (${formatChange(unpackedSize)})`);
}

function notes({ updated, scripts, signatures: { missing, untrusted } }: InstallReport): string[] {
  const list = (packages: { name: string; version: string }[]): string =>
    [...new Set(packages.map(({ name, version }) => `${name}@${version}`))].join(", ");
  const moved = (dev: boolean): Change[] =>
    updated.filter((change) =>
      change.action === "move" && !change.previousPath && change.dev === dev
    );
  const lines: [number, string][] = [
    [moved(false).length, `moved from dev to production: ${list(moved(false))}`],
    [moved(true).length, `moved from production to dev: ${list(moved(true))}`],
    [scripts.length, `install scripts were not run: ${list(scripts)}`],
    [missing, `no registry signature, so checked by hash alone: ${count(missing, "package")}`],
    [untrusted, `signed by a key that is not trusted: ${count(untrusted, "package")}`],
  ];
  return lines.filter(([amount]) => amount > 0).map(([, line]) => line);
}
