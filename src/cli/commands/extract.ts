import type { Command } from "../command.ts";
import { printReceipt } from "../output/receipt.ts";

export const command: Command = {
  summary: "Verify a package and unpack it into a folder",
  usage: "<spec> <folder>",
  help:
    "Fetches a package, verifies it, and replaces the folder by its files, whole or not at all.\n" +
    "A folder that holds anything but the same package is refused, unless you pass --overwrite.",
  unpacks: true,
  arity: [2, 2],
  async run({ args: [spec, folder], client, terminal }) {
    printReceipt(await client.extract(spec, folder), terminal, `extracted to ${folder}`);
  },
};
