import { recoverJobsBeside } from "../../host/mod.ts";
import { HIDDEN_LOCKFILE, type Installed, scanInstalled } from "../../project/installed.ts";
import { LOCKFILES } from "../../project/lockfiles/npm.ts";
import type { InstallOptions } from "../../project/options.ts";
import { below, isOutside } from "../../project/paths.ts";
import type { FileSink, FolderUpdate } from "../../storage/backend.ts";
import { coded } from "../../storage/coded.ts";
import { beginUpdate } from "../../storage/update.ts";
import type { InstallContext } from "../context.ts";
import type { InstallRequest } from "../request.ts";
import { modulesFolderOf } from "./layout.ts";

/** The `node_modules` folders of a project and its workspaces, for the length of one install. */
export interface NodeModules {
  installed: Map<string, Installed>;
  /** By the folder's path. There are none in a run that leaves `node_modules` alone. */
  updates: Map<string, FolderUpdate>;
  /** Begins the next content of a package's folder, out of sight. */
  stage(path: string): Promise<FileSink>;
}

export function writesNodeModules({ dryRun, packageLockOnly }: InstallOptions): boolean {
  return !dryRun && !packageLockOnly;
}

/** Puts right what a killed run has left, runs `task`, and undoes whatever that did not commit. */
export async function withNodeModules<T>(
  { projectRoot: { storage, where }, options }: InstallContext,
  { project }: InstallRequest,
  task: (nodeModules: NodeModules) => Promise<T>,
): Promise<T> {
  const folders = [...project.folders.keys()].filter((folder) => !isOutside(folder));
  const updates = new Map<string, FolderUpdate>();
  const installed = await coded("read node_modules", async () => {
    if (options.packageLockOnly) return new Map<string, Installed>();
    if (options.dryRun) return scanInstalled(storage, folders);
    for (const folder of folders.map((folder) => below(folder, "node_modules"))) {
      updates.set(folder, await beginUpdate(storage, folder));
    }
    for (const file of where ? ["package.json", ...LOCKFILES, HIDDEN_LOCKFILE] : []) {
      recoverJobsBeside(`${where}/${file}`);
    }
    return scanInstalled(storage, folders);
  });

  function stage(path: string): Promise<FileSink> {
    const folder = modulesFolderOf(path);
    const inner = path.slice(folder.length + 1);
    return coded("write node_modules", () => updates.get(folder)!.stage(inner));
  }

  try {
    return await task({ installed, updates, stage });
  } finally {
    // The first failure is the one to report. The next run clears what this cannot.
    await Promise.allSettled([...updates.values()].map(async (update) => await update.discard()));
  }
}
