// What the comparison of files reports.
import { LadingError } from "../../base/errors.ts";
import { printable, quote } from "../../base/printable.ts";
import { splitPackagePath } from "../../project/paths.ts";
import type { AuditFinding, FileChanges } from "../report.ts";
import { findingOf } from "../summarize.ts";
import { CHANGE_KINDS, noChanges } from "./changes.ts";
import type { LockedMatch } from "./locked-folders.ts";

const REINSTALL = "Find out who changed it, then delete node_modules and install again";
const MOST_NAMED = 3;

export function changedPackage(
  { item, verdict }: LockedMatch,
  location: string,
  changes: FileChanges,
): AuditFinding {
  const lists = CHANGE_KINDS.filter((kind) => changes[kind].length > 0)
    .map((kind) => `${kind} ${nameSome(changes[kind])}`);
  const message = `The files of ${item.name}@${item.version} differ from its tarball: ` +
    `${lists.join("; ")}. ${REINSTALL}`;
  const fault = new LadingError("EFILESCHANGED", message);
  const finding = findingOf(item, verdict ?? { registry: "" }, fault);
  return { ...finding, location, subject: "package", ...changes };
}

/**
 * Something in node_modules that is no package of the lockfile's.
 * @param reason completes "<location> ...".
 */
export function unexplained(
  subject: "unlisted" | "command",
  location: string,
  reason: string,
  { version, files }: { version?: unknown; files?: string[] } = {},
): AuditFinding {
  const name = subject === "command" ? location.split("/").pop()! : splitPackagePath(location)![1];
  return {
    name,
    version: typeof version === "string" ? version : "",
    location,
    registry: "",
    type: "dependencies",
    direct: false,
    path: [],
    code: "EFILESCHANGED",
    message: printable(`${location} ${reason}. ${REINSTALL}`),
    subject,
    ...noChanges(),
    added: files?.toSorted() ?? [],
  };
}

function nameSome(paths: string[]): string {
  const more = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : "";
  return paths.slice(0, MOST_NAMED).map(quote).join(", ") + more;
}
