// The links in each `.bin`, and the modes of the files that they lead to.
import { joinPaths } from "../spec/path.ts";
import { foldersAbove, parentOf } from "../storage/paths.ts";
import { type Command, commandsOf, runnable } from "../tree/commands.ts";
import { isOutside } from "../tree/entry.ts";
import { binFolderOf } from "../tree/layout.ts";
import type { FileChange } from "../tree/project-files.ts";
import type { Site } from "../tree/project.ts";
import type { Depot } from "./depot.ts";
import type { Fetched } from "./install-fetch.ts";

export interface BinLinks {
  /** Each link that should be there, with its target. */
  links: Map<string, string>;
  /** What is there and should not be. */
  stale: string[];
  /** The files in place that have to become executable. */
  modeChanges: FileChange[];
}

export async function planBinLinks(depot: Depot, fetched: Fetched): Promise<BinLinks> {
  const { site, options } = depot;
  const plan: BinLinks = { links: new Map(), stale: [], modeChanges: [] };
  if (!site.storage.link) return plan;
  for (const command of options.binLinks === false ? [] : commandsOf(fetched.slots.values())) {
    if (plan.links.has(command.path) || !await willExist(site, fetched, command, plan)) continue;
    plan.links.set(command.path, command.target);
  }
  plan.stale = await findStale(depot, fetched, plan.links);
  return plan;
}

async function willExist(
  { storage, read }: Site,
  { written, slots, standIns, commandFiles }: Fetched,
  { file, path: link }: Command,
  { modeChanges }: BinLinks,
): Promise<boolean> {
  if (isOutside(file)) return !!await read(file);
  const folders = foldersAbove(file);
  const home = folders.findLast((folder) => slots.has(folder)) ?? "";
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
  { site: { storage }, options }: Depot,
  { before, slots, written, untouched }: Fetched,
  links: Map<string, string>,
): Promise<string[]> {
  const leaving = new Set([...before.keys()].filter((it) => !slots.has(it) || written.has(it)));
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
