import { overlay } from "../base/overlay.ts";
import { quote } from "../base/printable.ts";
import { type Installed, weightOf } from "../project/installed.ts";
import { omittedKinds } from "../project/options.ts";
import { withoutCredentials } from "../registry/address.ts";
import { packageOf } from "./apply/layout.ts";
import type { Staged } from "./apply/stage.ts";
import { compareTrees } from "./changes.ts";
import type { InstallContext } from "./context.ts";
import type { InstallReport, SkippedPackage } from "./report-types.ts";
import type { InstallRequest } from "./request.ts";
import { isOptional, type Node } from "./resolve/graph.ts";
import { flagsOf } from "./resolve/resolved-tree.ts";

/** What each placement holds, once committed. */
export function installedAfter(staged: Staged): Map<string, Installed> {
  const { tree, placements, before, differing, findings } = staged;
  const flags = flagsOf(tree);
  const after = new Map<string, Installed>();
  for (const { path, node, entry, link } of placements.values()) {
    const old = differing.has(path) ? {} : before.get(path)!;
    const known = {
      packedVersion: old.packedVersion,
      integrity: old.integrity ?? entry.integrity,
      hasInstallScript: old.hasInstallScript ?? entry.hasInstallScript,
      ...weightOf(old),
      ...findings.get(path),
      dev: flags(node).dev,
      link: link !== undefined,
    };
    after.set(path, overlay(entry, known));
  }
  return after;
}

/** The optional dependencies that what is installed has to do without. */
function listSkipped({ tree, selected }: Staged): SkippedPackage[] {
  const skipped = new Map<Node | string, SkippedPackage>();
  for (const { edges } of selected.dependents.keys()) {
    for (const edge of edges.values()) {
      if (!isOptional(edge) || selected.found.has(edge) || edge.isWaived) continue;
      const node = tree.found.get(edge);
      const error = node ? selected.skipped?.get(node)?.[0] : edge.error;
      if (!error) continue;
      const { name = edge.name, version } = node?.entry ?? {};
      const spec = withoutCredentials(edge.text);
      const one: SkippedPackage = { name, spec, code: error.code, message: error.message };
      if (version) one.version = version;
      skipped.set(node ?? `${name}@${spec}`, one);
    }
  }
  return [...skipped.values()];
}

export function reportChanges(
  context: InstallContext,
  { names }: InstallRequest,
  staged: Staged,
): InstallReport {
  const { placements, selected, before, differing, signatures } = staged;
  const after = installedAfter(staged);
  const packages = [...placements.values()]
    .map((placement) => packageOf(placement, selected, !!after.get(placement.path)!.dev));
  for (const { name, version, path } of packages) {
    const { deprecated } = after.get(path)!;
    if (!deprecated || !differing.has(path)) continue;
    context.warn("DEPRECATED", `${name}@${version} is deprecated: ${quote(deprecated)}`);
  }
  const changes = compareTrees(before, after, differing, names);
  const result: InstallReport = {
    ...changes,
    moved: changes.updated.filter(({ action }) => action === "move"),
    failed: omittedKinds(context.options).includes("optional") ? [] : listSkipped(staged),
    elapsed: Math.round(performance.now() - context.started),
    packages,
    scripts: packages.filter(({ path }) => after.get(path)!.hasInstallScript)
      .map(({ name, version, path }) => ({ name, version, path })),
    signatures,
    warnings: [...context.warnings.values()],
  };
  if (context.options.dryRun) result.mode = "dry-run";
  else if (context.options.packageLockOnly) result.mode = "package-lock-only";
  return result;
}
