import type { Command } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";

export const command: Command = {
  summary: "Take packages out of a project",
  aliases: ["rm", "uninstall", "un"],
  usage: "<name ...>",
  help: "Takes packages out of package.json, and out of node_modules with all that only they need.",
  isForTree: true,
  arity: [1, Infinity],
  flags: {
    // As in npm, a name leaves every list, whichever of these is given.
    "save-prod": { kind: "switch", short: "P" },
    "save-dev": { kind: "switch", short: "D" },
    "save-optional": { kind: "switch", short: "O" },
    "save-peer": { kind: "switch" },
    save: {
      kind: "switch",
      short: "S",
      help: "--no-save leaves package.json and the lockfile alone",
    },
    ...INSTALL_FLAGS,
  },
  run: (call) =>
    runInstall(call, { remove: call.args, save: call.flags.save === false ? false : undefined }),
};
