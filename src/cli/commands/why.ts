import type { TreePackage } from "../../../mod.ts";
import { codeOf } from "../../base/errors.ts";
import type { Command } from "../command.ts";
import type { Terminal } from "../output/terminal.ts";
import { projectOf, TREE_FLAGS, treeOptions } from "../tree-flags.ts";

export const command: Command = {
  summary: "Show who needs a package",
  aliases: ["explain"],
  usage: "<name | name@version>",
  help: "Shows each copy of a package in the project's tree, and who needs it, up to the project.",
  isForTree: true,
  arity: [1, 1],
  flags: TREE_FLAGS,
  async run(call) {
    const { args, options, client, terminal } = call;
    const wanted = args[0].trim();
    // What an npmrc keeps out of node_modules is needed all the same.
    const { omit = [], ...tree } = treeOptions(call);
    const plan = (offline?: boolean): Promise<{ packages: TreePackage[] }> =>
      client.install(projectOf(options), {
        ...tree,
        omit,
        dryRun: true,
        packageLockOnly: false,
        offline,
      });
    // A lockfile that is in step answers with no request.
    const { packages } = await plan(true).catch((error: unknown) => {
      if (codeOf(error) !== "ENOTCACHED") throw error;
      return plan();
    });
    const copies = packages.filter(({ name, version, path }) =>
      [name, `${name}@${version}`, path.split("node_modules/").pop()].includes(wanted)
    );
    if (copies.length === 0) {
      terminal.complain(`lading: nothing in this project needs ${wanted}`);
      return 1;
    }
    const byFolder = new Map(packages.map((item) => [item.link ?? item.path, item]));
    if (terminal.isJson) return terminal.printJson(copies);
    for (const copy of copies) {
      const title = terminal.paint("bold", `${copy.name}@${copy.version}`);
      terminal.print(`${title} ${terminal.paint("dim", copy.path)}`);
      explain(copy, byFolder, terminal, new Set([copy]), "  ");
    }
  },
};

/** Each package is explained once, or the ways through a large tree would be countless. */
function explain(
  { dependents }: TreePackage,
  byFolder: Map<string, TreePackage>,
  terminal: Terminal,
  seen: Set<TreePackage>,
  indent: string,
): void {
  for (const { path, spec, type } of dependents) {
    const from = byFolder.get(path);
    const who = from && path ? `${from.name}@${from.version}` : path || "the project";
    const isNew = from && path && !seen.has(from);
    const note = `${type === "prod" ? "" : ` (${type})`}${
      from && path && !isNew ? ", see above" : ""
    }`;
    terminal.print(`${indent}${who} wants ${spec}${terminal.paint("dim", note)}`);
    if (isNew) explain(from, byFolder, terminal, seen.add(from), `${indent}  `);
  }
}
