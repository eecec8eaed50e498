import type { Command } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";

export const command: Command = {
  summary: "Take packages out of a project",
  usage: "<name ...>",
  help: "Takes packages out of package.json, and out of node_modules with all that only they need.",
  arity: [1, Infinity],
  flags: {
    save: { kind: "switch", help: "--no-save leaves package.json and the lockfile" },
    ...INSTALL_FLAGS,
  },
  run: (call) =>
    runInstall(call, { remove: call.args, save: call.flags.save === false ? false : undefined }),
};
