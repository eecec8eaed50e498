import type { Command } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";

export const command: Command = {
  summary: "Install exactly what the lockfile lists",
  aliases: ["clean-install"],
  usage: "",
  help:
    "Installs exactly what the lockfile lists, every package afresh, and changes neither it nor\n" +
    "package.json. Fails where the lockfile is absent or out of step.",
  isForTree: true,
  unpacks: true,
  arity: [0, 0],
  flags: {
    ...INSTALL_FLAGS,
    // These say how to write a lockfile, which this command never does.
    "package-lock": { kind: "switch" },
    "format-package-lock": { kind: "switch" },
    "omit-lockfile-registry-resolved": { kind: "switch" },
    "lockfile-version": { kind: "text" },
    save: { kind: "switch" },
  },
  run: (call) => runInstall(call, { frozen: true, overwrite: call.options.overwrite ?? true }),
};
