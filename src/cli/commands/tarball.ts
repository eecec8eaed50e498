import { type Command, UsageError } from "../command.ts";
import { printReceipt } from "../output/receipt.ts";
import { process } from "../process.ts";

export const command: Command = {
  summary: "Save a package's verified tarball",
  usage: "<spec> [file]",
  help: "Saves a package's verified tarball, and prints its receipt.\n" +
    'With "-", or with no file in a pipe, standard output gets the tarball itself.',
  arity: [1, 2],
  async run({ args: [spec, file], client, terminal }) {
    if (file && file !== "-") {
      return printReceipt(await client.tarball.file(spec, file), terminal, `saved as ${file}`);
    }
    if (!file && process.stdout.isTTY) {
      throw new UsageError("A tarball would garble the terminal: name a file, or use a pipe");
    }
    const bytes = await client.tarball(spec);
    terminal.printWarnings(bytes.warnings);
    process.stdout.write(bytes);
  },
};
