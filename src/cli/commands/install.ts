import type { InstallOptions, Options } from "../../../mod.ts";
import { type Command, UsageError } from "../command.ts";
import { INSTALL_FLAGS, runInstall } from "../run-install.ts";
import { fromProject, projectOf } from "../tree-flags.ts";

export const command: Command = {
  summary: "Install a project's packages, or add some",
  aliases: ["i", "add"],
  usage: "[spec ...]",
  help:
    "Lays out the project's node_modules, with every package verified, and adds the specs to\n" +
    "package.json. Locked versions stay. No script is run. --prefix names another project.",
  isForTree: true,
  unpacks: true,
  arity: [0, Infinity],
  flags: {
    "save-prod": { kind: "switch", short: "P", help: "Record the specs as dependencies" },
    "save-dev": { kind: "switch", short: "D", help: "Record them as devDependencies" },
    "save-optional": { kind: "switch", short: "O", help: "Record them as optionalDependencies" },
    "save-peer": { kind: "switch", help: "Record them as peerDependencies" },
    "save-bundle": { kind: "switch", short: "B", help: "Record them in bundleDependencies too" },
    "save-prefix": { kind: "text", help: "What goes before a recorded version: ^ (default) or ~" },
    "save-exact": { kind: "switch", short: "E", help: "Record versions, not ^ ranges" },
    save: {
      kind: "switch",
      short: "S",
      help: "--no-save leaves package.json and the lockfile alone",
    },
    frozen: { kind: "switch", help: "Fail where the lockfile is absent or out of step" },
    ...INSTALL_FLAGS,
  },
  run(call) {
    const { saveProd: prod, saveDev: dev, saveOptional: optional, savePeer: peer } = call.flags;
    const { save, saveExact, savePrefix, saveBundle, frozen } = call.flags;
    const kinds = Object.entries({ prod, dev, optional, peer }).filter(([, isSet]) => isSet);
    if (kinds.length + Number(save === false) > 1) {
      throw new UsageError(
        "Choose one of --save-prod, --save-dev, --save-optional, --save-peer and --no-save",
      );
    }
    const add = call.args.map((spec) => fromProject(spec, projectOf(call.options)));
    const options = { add, save: kinds[0]?.[0] ?? save, saveExact, savePrefix, saveBundle, frozen };
    return runInstall(call, options as Options & InstallOptions);
  },
};
