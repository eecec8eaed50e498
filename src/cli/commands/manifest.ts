import { ALWAYS_JSON, type Command } from "../command.ts";

export const command: Command = {
  summary: "Print the manifest of one version",
  usage: "<spec>",
  help:
    "Prints the manifest of the version that npm would pick. --full-metadata asks for every field.",
  arity: [1, 1],
  flags: { json: ALWAYS_JSON },
  async run({ args: [spec], client, terminal }) {
    terminal.printJson(await client.manifest(spec));
  },
};
