import { quote } from "../base/printable.ts";
import { type Installed, weightOf } from "../project/installed.ts";
import { packageOf } from "./apply/layout.ts";
import type { Staged } from "./apply/stage.ts";
import { compareTrees } from "./changes.ts";
import type { InstallContext } from "./context.ts";
import type { InstallReport } from "./report-types.ts";
import type { InstallRequest } from "./request.ts";
import { flagsOf } from "./resolve/resolved-tree.ts";

/** What each placement holds, once committed. */
export function installedAfter(staged: Staged): Map<string, Installed> {
  const { tree, placements, before, differing, findings } = staged;
  const flags = flagsOf(tree);
  const after = new Map<string, Installed>();
  for (const { path, node, entry, link } of placements.values()) {
    const old = differing.has(path) ? {} : before.get(path)!;
    after.set(path, {
      ...entry,
      ...weightOf(old),
      packedVersion: old.packedVersion,
      integrity: old.integrity ?? entry.integrity,
      hasInstallScript: old.hasInstallScript ?? entry.hasInstallScript,
      ...findings.get(path),
      dev: flags(node).dev,
      link: link !== undefined,
    });
  }
  return after;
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
  const result: InstallReport = {
    ...compareTrees(before, after, differing, names),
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
