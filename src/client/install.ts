import { LadingError } from "../base/errors.ts";
import { sweepBeside } from "../host/disk-workshop.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import { below, isOutside } from "../tree/entry.ts";
import { RECORD, scanInstalled } from "../tree/installed.ts";
import { isInPlace } from "../tree/layout.ts";
import { LOCKFILES } from "../tree/lockfile.ts";
import { type InstallOptions, listOf } from "../tree/options.ts";
import { selectTree } from "../tree/plan.ts";
import { platformFault } from "../tree/platform.ts";
import {
  lockfileChange,
  manifestChange,
  noProject,
  readProjectFiles,
} from "../tree/project-files.ts";
import type { Site } from "../tree/project.ts";
import type { InstallReport } from "../tree/reports.ts";
import { type Depot, withDepot } from "./depot.ts";
import { Loading } from "./loading.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";
import { openSite } from "./site.ts";
import { readRequest, survey } from "./survey.ts";
import { earlyDownloads } from "./unload.ts";

export async function install(
  session: Session,
  project: string | StorageBackend,
  given?: Options & InstallOptions,
): Promise<InstallReport> {
  const [site, settled] = await openSite(session, "install", project, given);
  return withDepot(site, settled, (depot) => installFrom(depot, settled.options));
}

async function installFrom(
  depot: Depot,
  options: Options & InstallOptions,
): Promise<InstallReport> {
  const { storage } = depot.site;
  const { frozen, dryRun, save, omit = [] } = options;
  const files = await readProjectFiles(storage);
  if (!files.manifest && listOf("add", options.add).length === 0) throw noProject();
  if (frozen && !files.lockfile) {
    const message = "There is no package-lock.json. Run an install that is not frozen to make one";
    throw new LadingError("ENOLOCK", message, { path: "package-lock.json" });
  }
  const request = await readRequest(depot, files.manifest ?? {}, options);
  const folders = [...request.project.folders.keys()].filter((folder) => !isOutside(folder));
  const before = await coded("read node_modules", async () => {
    if (!dryRun) await recover(depot.site, folders);
    return scanInstalled(storage, folders);
  });

  const download = earlyDownloads(depot);
  const whole = await survey(depot, files, request, options, (node) => {
    const isUnsure = dryRun || omit.length > 0 || platformFault(node, true, options);
    if (!isUnsure && !node.target && !isInPlace(node, before.get(node.path))) download(node);
  });
  const isSaved = !frozen && save !== false;
  const edits = isSaved ? manifestChange(files, request.manifest) : [];
  const loading = new Loading(depot, whole, before, options);
  try {
    await loading.prepare(selectTree(whole, options));
    if (!dryRun) await loading.commit(isSaved ? [...edits, ...lockfileChange(files, whole)] : []);
  } finally {
    await loading.discard();
  }
  return loading.report([...request.added, ...request.removed]);
}

/** Puts right what a killed run has left. For a folder, to begin a staging does that. */
async function recover({ storage, where }: Site, folders: string[]): Promise<void> {
  for (const folder of folders) {
    if (folder && (await storage.stat?.(folder))?.kind === "link") continue;
    await (await storage.stage?.(below(folder, "node_modules")))?.discard();
  }
  for (const file of where ? ["package.json", ...LOCKFILES, RECORD] : []) {
    sweepBeside(`${where}/${file}`);
  }
}
