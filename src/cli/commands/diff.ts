import type { Command } from "../command.ts";

export const command: Command = {
  summary: "Show what an update changes",
  usage: "<from> <to> | --base=<git ref or lockfile>",
  help: "With two specs, prints what deserves a look, and a patch that git apply takes.\n" +
    "With --base, compares the project's lockfile with an earlier one, of any format.",
  arity: [0, 2],
  flags: {
    stat: { kind: "switch", help: "List the changed files in place of the patch" },
    base: { kind: "text", help: "The git ref or the lockfile to compare the project with" },
    lockfile: { kind: "text", help: "With --base: which of the project's lockfiles" },
    format: { kind: "text", help: "text, json, or markdown for a pull request" },
    json: { kind: "switch", help: "Print JSON. With --base, the default in a pipe" },
  },
  run: async (call) => (await import("../run-diff.ts")).runDiff(call),
};
