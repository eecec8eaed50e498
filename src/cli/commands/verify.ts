import type { Receipt } from "../../../mod.ts";
import type { Command } from "../command.ts";
import { printReceipt } from "../output/receipt.ts";

export const command: Command = {
  summary: "Run every check on a package, and unpack nothing",
  usage: "<spec>",
  help: "Checks a package's hash, signature, provenance and archive, and writes nothing.\n" +
    "What is merely missing passes, unless --verify-signatures or --verify-attestations is require.",
  arity: [1, 1],
  async run({ args: [spec], client, terminal }) {
    const receipt = await client.verify(spec);
    printReceipt(receipt, terminal, sumUp(receipt));
  },
};

function sumUp({ signature, provenance }: Receipt): string {
  const [isSigned, isBuilt] = [signature, provenance].map(({ status }) => status === "verified");
  if (isSigned) return `is what was published${isBuilt ? ", and its build is proven" : ""}`;
  return isBuilt ? "has a proven build, but no verified signature" : "is intact, but unproven";
}
