import type { Command } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";

export const command: Command = {
  summary: "Install exactly what the lockfile lists",
  usage: "",
  help:
    "Installs exactly what the lockfile lists, every package afresh, and changes neither it nor\n" +
    "package.json. Fails where the lockfile is absent or out of step.",
  arity: [0, 0],
  flags: INSTALL_FLAGS,
  run: (call) => runInstall(call, { frozen: true, overwrite: call.options.overwrite ?? true }),
};
