import type { Command } from "../command.ts";
import { INSTALL_FLAGS } from "../run-install.ts";

export const command: Command = {
  summary: "Move packages to the newest versions that their ranges allow",
  aliases: ["up", "upgrade"],
  usage: "[name ...]",
  help:
    "Picks the named packages anew, at any depth, or all of them. package.json stays as it is.\n" +
    'The age rule and the pins hold, and what deserves a look is printed, as by "lading diff".',
  isForTree: true,
  unpacks: true,
  arity: [0, Infinity],
  flags: { ...INSTALL_FLAGS, save: { kind: "switch", short: "S" } },
  run: async (call) => (await import("../run-update.ts")).runUpdate(call),
};
