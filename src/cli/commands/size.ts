import type { SizeReport, Weight } from "../../../mod.ts";
import { addTo } from "../../base/maps.ts";
import { printable } from "../../base/printable.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { type Command, UsageError } from "../command.ts";
import { count, formatBytes } from "../output/format.ts";
import type { Terminal } from "../output/terminal.ts";
import { fromProject, projectOf, TREE_FLAGS, treeOptions, workspaceAround } from "../tree-flags.ts";

type Package = SizeReport["packages"][number];
type Row = SizeReport & { spec: string };

const BAR_WIDTH = 24;

export const command: Command = {
  summary: "Weigh packages with their dependencies",
  usage: "[spec ...]",
  help:
    "Compares what packages weigh with all that they depend on. With no spec, shows what each\n" +
    "direct dependency of the project and of its workspaces alone brings in: what removing it\n" +
    "would save.",
  isForTree: true,
  arity: [0, Infinity],
  flags: {
    here: { kind: "switch", help: "Count only what each spec would add to the project" },
    ...TREE_FLAGS,
  },
  async run(call) {
    const { args, flags, client, terminal } = call;
    const project = flags.here || args.length === 0 ? projectOf(call.options) : undefined;
    if (!project && (flags.workspace || flags.workspaces !== undefined)) {
      throw new UsageError("Specs are weighed alone. Add --here to weigh them in a workspace");
    }
    const options = { ...treeOptions(call), project };
    if (project) options.workspace ??= workspaceAround(project, call.options);
    const whole = args.length === 0 ? await client.size([], options) : undefined;
    const rows = whole ? shares(whole.packages) : await Promise.all(args.map(async (spec) => ({
      spec: withoutCredentials(spec.trim()),
      ...await client.size(project ? fromProject(spec, project) : spec, options),
    })));
    if (terminal.isJson) return terminal.printJson(rows);
    if (whole) rows.push({ ...whole, spec: "(whole project)" });
    terminal.print(...table(rows, terminal));
  },
};

/** For each workspace and direct dependency, the packages that nothing else leads to, heaviest first. */
function shares(packages: Package[]): Row[] {
  const needs = new Map<string, Package[]>();
  for (const item of packages) {
    for (const { path, type } of item.dependents) {
      if (type !== "peerOptional") addTo(needs, path, item);
    }
  }
  const top = needs.get("") ?? [];
  const workspaces = top.filter(({ dependents }) =>
    dependents.some(({ type }) => type === "workspace")
  );
  const direct = new Set([...top, ...workspaces.flatMap(({ link }) => needs.get(link!) ?? [])]);
  const folders = new Set(["", ...workspaces.map(({ link }) => link)]);
  return [...direct].map((dependency) => {
    const needsOf = (folder: string): Package[] =>
      (needs.get(folder) ?? []).filter((item) => item !== dependency || !folders.has(folder));
    const rest = new Set(needsOf(""));
    for (const { path, link } of rest) {
      for (const next of needsOf(link ?? path)) rest.add(next);
    }
    const own = packages.filter((item) => !rest.has(item));
    const sum = (figure: keyof Weight): number =>
      own.reduce((total, item) => total + item[figure], 0);
    return {
      spec: `${dependency.path.split("node_modules/").pop()}@${dependency.version}`,
      size: sum("size"),
      unpackedSize: sum("unpackedSize"),
      fileCount: sum("fileCount"),
      packages: own,
    };
  }).sort((a, b) => b.unpackedSize - a.unpackedSize);
}

function table(rows: Row[], { paint }: Terminal): string[] {
  const heaviest = Math.max(1, ...rows.map((row) => row.unpackedSize));
  const cells = rows.map(({ spec, size, unpackedSize, fileCount, packages }) => [
    printable(spec),
    formatBytes(unpackedSize),
    `${formatBytes(size)} packed`,
    count(packages.length, "package"),
    count(fileCount, "file"),
  ]);
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  return cells.map(([spec, ...figures], index) => {
    const bar = "█".repeat(Math.ceil(BAR_WIDTH * rows[index].unpackedSize / heaviest));
    const padded = figures.map((cell, column) => cell.padStart(widths[column + 1]));
    return [spec.padEnd(widths[0]), paint("cyan", bar.padEnd(BAR_WIDTH)), ...padded].join("  ");
  });
}
