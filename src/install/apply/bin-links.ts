// The links or shims in each `.bin`, and the modes of the files that they lead to.
import { fromUtf8 } from "../../base/bytes.ts";
import { isOutside } from "../../project/paths.ts";
import type { FileChange } from "../../project/project-files.ts";
import type { ProjectRoot } from "../../project/root.ts";
import { joinPaths } from "../../specifier/path.ts";
import type { StorageBackend } from "../../storage/backend.ts";
import { foldersAbove, parentOf } from "../../storage/paths.ts";
import type { InstallContext } from "../context.ts";
import { type Command, commandsOf, runnable } from "./bins.ts";
import { binFolderOf } from "./layout.ts";
import { firstLineOf, shimsOf, targetOfShim, usesShims } from "./shims.ts";
import type { Staged } from "./stage.ts";

export interface BinLinks {
  /** Each link that should be there, with its target. */
  links: Map<string, string>;
  /** Each shim that should be there, with its text. */
  shims: Map<string, string>;
  /** What is there and should not be. */
  stale: string[];
  /** The files in place that have to become executable. */
  modeChanges: FileChange[];
}

export async function planBinLinks(context: InstallContext, staged: Staged): Promise<BinLinks> {
  const { projectRoot, options } = context;
  const plan: BinLinks = { links: new Map(), shims: new Map(), stale: [], modeChanges: [] };
  if (!projectRoot.storage.link) return plan;
  const commands = options.binLinks === false ? [] : commandsOf(staged.placements.values());
  if (usesShims(projectRoot.storage)) plan.shims = await planShims(projectRoot, staged, commands);
  else {
    for (const command of commands) {
      if (plan.links.has(command.path)) continue;
      if (await willExist(projectRoot, staged, command, plan)) {
        plan.links.set(command.path, command.target);
      }
    }
  }
  plan.stale = await findStale(context, staged, plan);
  return plan;
}

async function planShims(
  { read }: ProjectRoot,
  staged: Staged,
  commands: Command[],
): Promise<Map<string, string>> {
  const shims = new Map<string, string>();
  // To Windows, names that differ in case are one.
  const taken = new Set<string>();
  for (const command of commands) {
    const { path, target, file } = command;
    if (isInStandIn(staged, command)) continue;
    let firstLine = staged.commandFiles.get(file);
    if (!staged.written.has(homeOf(staged, file))) {
      const bytes = await read(file);
      firstLine = bytes && firstLineOf(bytes);
    }
    if (firstLine === undefined) continue;
    for (const [place, text] of shimsOf(path, target, firstLine)) {
      if (!taken.has(place.toLowerCase())) shims.set(place, text);
      taken.add(place.toLowerCase());
    }
  }
  return shims;
}

/** The placement that a file lies in, or `""` for one of the project's own. */
function homeOf({ placements }: Staged, file: string): string {
  return foldersAbove(file).findLast((folder) => placements.has(folder)) ?? "";
}

/** Nothing is written inside the user's own link or mount. */
function isInStandIn(staged: Staged, { file, path }: Command): boolean {
  const home = homeOf(staged, file);
  return staged.standIns.has(home) && !staged.written.has(home) && path.startsWith(`${home}/`);
}

async function willExist(
  { storage, read }: ProjectRoot,
  staged: Staged,
  command: Command,
  { modeChanges }: BinLinks,
): Promise<boolean> {
  const { file } = command;
  if (isOutside(file)) return !!await read(file);
  const home = homeOf(staged, file);
  if (staged.written.has(home)) return staged.commandFiles.get(file) !== undefined;
  if (isInStandIn(staged, command)) return false;
  const status = await storage.stat?.(file);
  if (status && (status.kind !== "file" || status.mode & 0o100)) return status.kind !== "folder";
  const bytes = await read(file);
  if (!bytes || !status || staged.standIns.has(home)) return !!bytes;
  for (const folder of foldersAbove(file)) {
    if ((await storage.stat!(folder))?.kind === "link") return true;
  }
  const modes = { next: runnable(status.mode), old: status.mode };
  modeChanges.push({ path: file, next: bytes, old: bytes, modes });
  return true;
}

/** The links into packages that leave or are replaced. Under `overwrite`, all that is not wanted. */
async function findStale(
  { projectRoot: { storage }, options }: InstallContext,
  { before, placements, written, untouched }: Staged,
  { links, shims }: BinLinks,
): Promise<string[]> {
  const leaving = new Set(
    [...before.keys()].filter((it) => !placements.has(it) || written.has(it)),
  );
  const stale: string[] = [];
  for (const folder of new Set([...leaving].map(binFolderOf))) {
    if (foldersAbove(folder).some((above) => leaving.has(above))) continue;
    for (const { name } of await storage.children?.(folder) ?? []) {
      const path = `${folder}/${name}`;
      if (links.has(path) || shims.has(path)) continue;
      const target = await targetOf(storage, path) ?? "";
      const way = foldersAbove(joinPaths([parentOf(path), target]));
      const isSwept = options.overwrite && !way.some((step) => untouched.has(step));
      if (isSwept || way.some((step) => leaving.has(step))) stale.push(path);
    }
  }
  return stale;
}

async function targetOf(storage: StorageBackend, path: string): Promise<string | undefined> {
  const target = (await storage.stat?.(path))?.target;
  const shim = target === undefined && usesShims(storage) ? await storage.read(path) : undefined;
  return shim ? targetOfShim(fromUtf8(shim)) : target;
}
