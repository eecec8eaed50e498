import type { Receipt } from "../../../mod.ts";
import { columns, count, formatBytes } from "./format.ts";
import type { Color, Terminal } from "./terminal.ts";

type Row = [label: string, text: string];
type Status = Receipt["signature"]["status"];

const MARKS: Record<Status, [Color, string]> = {
  verified: ["green", "✓"],
  untrusted: ["yellow", "!"],
  missing: ["yellow", "!"],
  skipped: ["dim", "-"],
};

/** Prints a receipt: as JSON for a program, and in a few lines for a person. */
export function printReceipt(receipt: Receipt, terminal: Terminal, outcome: string): void {
  if (terminal.isJson) return terminal.printJson(receipt);
  const { name, version, resolved, integrity, size, unpackedSize = 0, fileCount } = receipt;
  const { signature, provenance } = receipt;
  const unpacked = fileCount === undefined
    ? ""
    : `, ${formatBytes(unpackedSize)} in ${count(fileCount, "file")}`;
  const check = (label: string, status: Status, meaning: string): Row => {
    const [color, mark] = MARKS[status];
    return [label, `${terminal.paint(color, `${mark} ${status}`)}: ${meaning}`];
  };
  const rows: Row[] = [
    ["from", resolved],
    ["size", formatBytes(size) + unpacked],
    ["integrity", integrity],
    check("signature", signature.status, describeSignature(signature)),
  ];
  if (provenance.status === "missing") {
    rows.push(check("provenance", "missing", "nothing shows where it was built"));
  } else if (provenance.status === "verified") {
    const { repository, commit, ref, workflow, buildUrl: build, issuer } = provenance;
    rows.push(check("provenance", "verified", `built from ${repository}`));
    for (const [label, value] of Object.entries({ commit, ref, workflow, build, issuer })) {
      if (value) rows.push([`  ${label}`, value]);
    }
  }
  terminal.print(`${terminal.paint("bold", `${name}@${version}`)} ${outcome}`, ...columns(rows));
  terminal.printWarnings(receipt.warnings);
}

function describeSignature({ status, keyid }: Receipt["signature"]): string {
  switch (status) {
    case "verified":
      return `signed with ${keyid}`;
    case "untrusted":
      return `signed with ${keyid}, a key that you do not trust (see "lading trust --help")`;
    case "missing":
      return "it came with no signature, so nothing proves that it is what was published";
    case "skipped":
      return "not checked";
  }
}
