import { type Command, JSON_ON_REQUEST } from "../command.ts";
import { TREE_FLAGS } from "../tree-flags.ts";

const { omit, include, production, prod, only, workspace } = TREE_FLAGS;

export const command: Command = {
  summary: "List the installed packages",
  aliases: ["list"],
  usage: "[name | name@range ...]",
  help:
    "Lists the project's direct dependencies as node_modules has them. With names, shows the\n" +
    "ways to those packages. Exits with 1 where one is missing, invalid or not found. It makes no\n" +
    'request and verifies nothing: "lading audit" does.',
  options: [],
  arity: [0, Infinity],
  flags: {
    all: { kind: "switch", short: "a", help: "Show the whole tree" },
    depth: { kind: "text", help: "Show this many levels below the direct dependencies" },
    parseable: { kind: "switch", short: "p", help: "Print the folder of each package" },
    omit,
    include,
    production,
    prod,
    only,
    workspace,
    json: JSON_ON_REQUEST,
  },
  run: async (call) => (await import("../list-packages.ts")).listPackages(call),
};
