// The way of a project: read it → resolve a tree → compare with what is installed → fetch →
// commit → report.
import type { Options } from "../package/options.ts";
import type { Session } from "../package/session.ts";
import type { InstallOptions } from "../project/options.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { commitChanges } from "./apply/commit.ts";
import { compareWithInstalled } from "./apply/compare.ts";
import { earlyDownloads } from "./apply/early-downloads.ts";
import { withNodeModules } from "./apply/node-modules.ts";
import { stagePackages } from "./apply/stage.ts";
import { withInstallContext } from "./context.ts";
import { enforceAgeRule } from "./enforce-policy.ts";
import type { InstallReport } from "./report-types.ts";
import { reportChanges } from "./report.ts";
import { readRequest } from "./request.ts";
import { resolveRequest } from "./resolve/resolve-request.ts";

export function installProject(
  session: Session,
  project: string | StorageBackend,
  options?: Options & InstallOptions,
): Promise<InstallReport> {
  return withInstallContext(session, "install", project, options, async (context) => {
    const request = await readRequest(context, context.options);
    return withNodeModules(context, request, async (nodeModules) => {
      const { installed } = nodeModules;
      const onPlaced = earlyDownloads(context, installed);
      const tree = await resolveRequest(context, request, installed, onPlaced);
      const changes = await compareWithInstalled(context, request, tree, installed);
      await enforceAgeRule(context, changes);
      const staged = await stagePackages(context, changes, nodeModules);
      await commitChanges(context, request, staged, nodeModules);
      return reportChanges(context, request, staged);
    });
  });
}
