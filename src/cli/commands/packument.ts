import { ALWAYS_JSON, type Command } from "../command.ts";

export const command: Command = {
  summary: "Print every version of a package",
  usage: "<spec>",
  help: "Prints every version of a package. --full-metadata asks for every field, and the dates.",
  arity: [1, 1],
  flags: { json: ALWAYS_JSON },
  async run({ args: [spec], client, terminal }) {
    terminal.printJson(await client.packument(spec));
  },
};
