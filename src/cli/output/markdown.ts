// Text from a package must stay text in a pull request: no markup, link, mention or reference.
import { printable } from "../../base/printable.ts";

/** Text for a sentence or a table's cell. */
export function markdownText(text: string): string {
  return printable(text)
    .replace(/[\\`*_{}[\]<>()#+!|~&$=-]/g, "\\$&")
    // GitHub makes links of bare addresses, mentions and numbers even where they are escaped.
    .replace(/@|#|:(?=\S)|(?<=www)\./gi, "$&&#8203;")
    .replace(/^(\s*\d+)\./, "$1\\.")
    .trim();
}

/** Text as a code span, in which nothing is markup. It also suits a table's cell. */
export function markdownCode(text: string): string {
  // A bar would end a table's cell, and an escaped one is shown with its backslash elsewhere.
  const safe = printable(text).replaceAll("|", "\\u007c");
  const longestRun = (safe.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  const fence = "`".repeat(longestRun + 1);
  const space = longestRun > 0 || safe === "" ? " " : "";
  return fence + space + safe + space + fence;
}
