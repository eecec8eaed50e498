import { quote } from "../base/printable.ts";
import { compareTrees, weightOf } from "../tree/changes.ts";
import type { Installed } from "../tree/installed.ts";
import { packageOf } from "../tree/layout.ts";
import { flagsOf } from "../tree/needs.ts";
import type { InstallReport } from "../tree/reports.ts";
import type { Depot } from "./depot.ts";
import type { Fetched } from "./install-fetch.ts";
import type { Request } from "./install-request.ts";

/** What each slot holds, once committed. */
export function installedAfter(fetched: Fetched): Map<string, Installed> {
  const { tree, slots, before, differing, findings } = fetched;
  const flags = flagsOf(tree);
  const after = new Map<string, Installed>();
  for (const { path, node, entry, link } of slots.values()) {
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

export function report(depot: Depot, { names }: Request, fetched: Fetched): InstallReport {
  const { slots, selected, before, differing, signatures } = fetched;
  const after = installedAfter(fetched);
  const packages = [...slots.values()]
    .map((slot) => packageOf(slot, selected, !!after.get(slot.path)!.dev));
  for (const { name, version, path } of packages) {
    const { deprecated } = after.get(path)!;
    if (!deprecated || !differing.has(path)) continue;
    depot.warn("DEPRECATED", `${name}@${version} is deprecated: ${quote(deprecated)}`);
  }
  const result: InstallReport = {
    ...compareTrees(before, after, differing, names),
    packages,
    scripts: packages.filter(({ path }) => after.get(path)!.hasInstallScript)
      .map(({ name, version, path }) => ({ name, version, path })),
    signatures,
    warnings: [...depot.warnings.values()],
  };
  if (depot.options.dryRun) result.mode = "dry-run";
  else if (depot.options.packageLockOnly) result.mode = "package-lock-only";
  return result;
}
