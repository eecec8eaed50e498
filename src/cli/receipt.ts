import type { Receipt } from "../../mod.ts";
import { columns, count, formatBytes } from "./format.ts";
import type { Terminal } from "./terminal.ts";

/** Prints a receipt: as JSON for a program, and in a few lines for a person. */
export function printReceipt(receipt: Receipt, terminal: Terminal, outcome: string): void {
  if (terminal.isJson) return terminal.printJson(receipt);
  const { name, version, resolved, integrity, size, unpackedSize = 0, fileCount } = receipt;
  const unpacked = fileCount === undefined
    ? ""
    : `, ${formatBytes(unpackedSize)} in ${count(fileCount, "file")}`;
  terminal.print(
    `${terminal.paint("bold", `${name}@${version}`)} ${outcome}`,
    ...columns([
      ["from", resolved],
      ["size", formatBytes(size) + unpacked],
      ["integrity", integrity],
      ["signature", describeSignature(receipt, terminal)],
    ]),
  );
  terminal.printWarnings(receipt.warnings);
}

function describeSignature({ signature: { status, keyid } }: Receipt, { paint }: Terminal): string {
  switch (status) {
    case "verified":
      return `${paint("green", status)}: signed with ${keyid}`;
    case "untrusted":
      return `${paint("yellow", status)}: signed with ${keyid}, a key that you do not trust`;
    case "missing":
      return `${paint("yellow", status)}: nobody has signed this; only its hash was checked`;
    case "skipped":
      return `${paint("yellow", status)}: not checked`;
  }
}
