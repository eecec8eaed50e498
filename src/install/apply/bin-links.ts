// The links in each `.bin`, and the modes of the files that they lead to.
import { isOutside } from "../../project/paths.ts";
import type { FileChange } from "../../project/project-files.ts";
import type { ProjectRoot } from "../../project/root.ts";
import { joinPaths } from "../../specifier/path.ts";
import { foldersAbove, parentOf } from "../../storage/paths.ts";
import type { InstallContext } from "../context.ts";
import { type Command, commandsOf, runnable } from "./bins.ts";
import { binFolderOf } from "./layout.ts";
import type { Staged } from "./stage.ts";

export interface BinLinks {
  /** Each link that should be there, with its target. */
  links: Map<string, string>;
  /** What is there and should not be. */
  stale: string[];
  /** The files in place that have to become executable. */
  modeChanges: FileChange[];
}

export async function planBinLinks(context: InstallContext, staged: Staged): Promise<BinLinks> {
  const { projectRoot, options } = context;
  const plan: BinLinks = { links: new Map(), stale: [], modeChanges: [] };
  if (!projectRoot.storage.link) return plan;
  for (const command of options.binLinks === false ? [] : commandsOf(staged.placements.values())) {
    if (plan.links.has(command.path) || !await willExist(projectRoot, staged, command, plan)) {
      continue;
    }
    plan.links.set(command.path, command.target);
  }
  plan.stale = await findStale(context, staged, plan.links);
  return plan;
}

async function willExist(
  { storage, read }: ProjectRoot,
  { written, placements, standIns, commandFiles }: Staged,
  { file, path: link }: Command,
  { modeChanges }: BinLinks,
): Promise<boolean> {
  if (isOutside(file)) return !!await read(file);
  const folders = foldersAbove(file);
  const home = folders.findLast((folder) => placements.has(folder)) ?? "";
  if (written.has(home)) return !!commandFiles.get(file);
  // Nothing is written inside the user's own link or mount.
  if (standIns.has(home) && link.startsWith(`${home}/`)) return false;
  const status = await storage.stat?.(file);
  if (status && (status.kind !== "file" || status.mode & 0o100)) return status.kind !== "folder";
  const bytes = await read(file);
  if (!bytes || !status || standIns.has(home)) return !!bytes;
  for (const folder of folders) if ((await storage.stat!(folder))?.kind === "link") return true;
  const modes = { next: runnable(status.mode), old: status.mode };
  modeChanges.push({ path: file, next: bytes, old: bytes, modes });
  return true;
}

/** The links into packages that leave or are replaced. Under `overwrite`, all that is not wanted. */
async function findStale(
  { projectRoot: { storage }, options }: InstallContext,
  { before, placements, written, untouched }: Staged,
  links: Map<string, string>,
): Promise<string[]> {
  const leaving = new Set(
    [...before.keys()].filter((it) => !placements.has(it) || written.has(it)),
  );
  const stale: string[] = [];
  for (const folder of new Set([...leaving].map(binFolderOf))) {
    if (foldersAbove(folder).some((above) => leaving.has(above))) continue;
    for (const { name } of await storage.children?.(folder) ?? []) {
      const path = `${folder}/${name}`;
      if (links.has(path)) continue;
      const target = (await storage.stat?.(path))?.target ?? "";
      const way = foldersAbove(joinPaths([parentOf(path), target]));
      const isSwept = options.overwrite && !way.some((step) => untouched.has(step));
      if (isSwept || way.some((step) => leaving.has(step))) stale.push(path);
    }
  }
  return stale;
}
