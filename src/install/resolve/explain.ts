import { LadingError } from "../../base/errors.ts";
import { printable, quote } from "../../base/printable.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { type Edge, isPeer, type Node } from "./graph.ts";

const MAX_LINKS = 12;

export function labelOf({ entry: { name, version }, path, isFolder }: Node): string {
  if (isFolder) return path ? `the folder ${path}` : "the project";
  return version ? `${name}@${version}` : `${name}`;
}

/** `"the project > a@1.0.0 > b@2.0.0"`. */
export function chainTo(node: Node): string {
  const chain = new Set([node]);
  for (const link of chain) {
    const above = link.isBundled ? link.parent : link.origin?.from;
    if (above) chain.add(above);
  }
  const labels = [...chain].reverse().map(labelOf);
  if (labels.length > MAX_LINKS) labels.splice(3, labels.length - MAX_LINKS, "…");
  return labels.join(" > ");
}

export function describe(edge: Edge): string {
  const wanted = quote(`${edge.name}@${withoutCredentials(edge.text)}`);
  return `${chainTo(edge.from)} wants ${isPeer(edge) ? "the peer " : ""}${wanted}`;
}

/** An edge's failure, with who wants it. */
export function withChain(error: LadingError, edge: Edge): LadingError {
  const message = `${error.message.replace(/\.$/, "")}. Asked for by ${chainTo(edge.from)}`;
  return new LadingError(error.code, message, { ...error, cause: error.cause });
}

export function conflict(edge: Edge, rivals: Edge[]): LadingError {
  const sides = [edge, ...rivals].map(describe);
  return new LadingError(
    "ERESOLVE",
    `No one version of ${edge.name} will do: ${sides.slice(0, 2).join(", but ")}. ` +
      "Change a version, add an override, or set legacyPeerDeps (--legacy-peer-deps)",
    { wanted: withoutCredentials(edge.text), output: sides.map(printable).join("\n") },
  );
}

export function outOfStep(faults: string[]): LadingError {
  const more = faults.length > 1 ? `, and ${faults.length - 1} more` : "";
  return new LadingError(
    "EOUTOFSYNC",
    `The lockfile is out of step with package.json: ${faults[0]}${more}. ` +
      "Run an install that is not frozen to update it",
    { output: faults.map(printable).join("\n") },
  );
}
