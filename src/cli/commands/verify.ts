import type { Command } from "../command.ts";
import { printReceipt } from "../receipt.ts";

export const command: Command = {
  usage: "<spec>",
  help: "Checks a package's hash, signature, provenance and archive, and writes nothing.",
  arity: [1, 1],
  async run({ args: [spec], client, terminal }) {
    printReceipt(await client.verify(spec), terminal, "passed the checks below");
  },
};
