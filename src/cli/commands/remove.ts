import type { Command } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";

export const command: Command = {
  usage: "<name ...>",
  help: "Takes packages out of package.json, and out of node_modules with all that only they need.",
  arity: [1, Infinity],
  flags: {
    save: { kind: "switch", help: "--no-save leaves package.json and the lockfile" },
    ...INSTALL_FLAGS,
  },
  run: (call) =>
    runInstall(call, { remove: call.args, ...call.flags.save === false && { save: false } }),
};
