import type { StorageBackend } from "../storage/backend.ts";
import type { InstallOptions } from "../tree/options.ts";
import type { InstallReport } from "../tree/reports.ts";
import { withDepot } from "./depot.ts";
import { commit } from "./install-commit.ts";
import { compare } from "./install-compare.ts";
import { earlyDownloads, fetchPackages } from "./install-fetch.ts";
import { withNodeModules } from "./install-node-modules.ts";
import { report } from "./install-report.ts";
import { readRequest } from "./install-request.ts";
import { resolveRequest } from "./install-resolve.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";
import { openSite } from "./site.ts";

export async function install(
  session: Session,
  project: string | StorageBackend,
  given?: Options & InstallOptions,
): Promise<InstallReport> {
  const [site, settled] = await openSite(session, "install", project, given);
  return withDepot(site, settled, async (depot) => {
    const request = await readRequest(depot, depot.options);
    return withNodeModules(depot, request, async (nodeModules) => {
      const { installed } = nodeModules;
      const tree = await resolveRequest(
        depot,
        request,
        installed,
        earlyDownloads(depot, installed),
      );
      const changes = await compare(depot, request, tree, installed);
      const fetched = await fetchPackages(depot, changes, nodeModules);
      await commit(depot, request, fetched, nodeModules);
      return report(depot, request, fetched);
    });
  });
}
