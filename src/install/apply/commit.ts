// Makes it all so: package.json, the lockfile and node_modules, or none of them.
import { equalBytes, fromUtf8, toUtf8 } from "../../base/bytes.ts";
import { overlay } from "../../base/overlay.ts";
import { decodeText } from "../../base/text.ts";
import { HIDDEN_LOCKFILE, weightOf } from "../../project/installed.ts";
import type { InstallOptions } from "../../project/options.ts";
import { nameOfFolder, splitPackagePath } from "../../project/paths.ts";
import {
  checkWritable,
  type FileChange,
  manifestChange,
  withFiles,
} from "../../project/project-files.ts";
import type { FolderChange } from "../../storage/backend.ts";
import { coded } from "../../storage/coded.ts";
import { foldersAbove } from "../../storage/paths.ts";
import type { InstallContext } from "../context.ts";
import { installedAfter } from "../report.ts";
import type { InstallRequest } from "../request.ts";
import { carrierOf } from "../resolve/graph.ts";
import { type BinLinks, planBinLinks } from "./bin-links.ts";
import { modulesFolderOf } from "./layout.ts";
import type { NodeModules } from "./node-modules.ts";
import type { Staged } from "./stage.ts";
import { entriesOf, formatLockfile, lockfileOf } from "./format-lockfile.ts";

export async function commitChanges(
  context: InstallContext,
  request: InstallRequest,
  staged: Staged,
  { updates }: NodeModules,
): Promise<void> {
  const { projectRoot: { storage }, options } = context;
  const files = projectFileChanges(context, request, staged);
  if (options.dryRun) return;
  await coded("write node_modules", async () => {
    const changes: FolderChange[] = [];
    if (!options.packageLockOnly) {
      const bins = await planBinLinks(context, staged);
      files.push(...bins.modeChanges);
      changes.push(...await folderChanges(context, staged, bins));
    }
    await checkWritable(storage, files);
    options.signal?.throwIfAborted();
    // The project's own folder goes last, as it holds the record of them all.
    const inOrder = [...updates].reverse();
    await withFiles(storage, files, async () => {
      for (const [folder, update] of inOrder) {
        const own = changes.filter(({ path }) => modulesFolderOf(path) === folder);
        await update.apply(own.map((it) => ({ ...it, path: it.path.slice(folder.length + 1) })));
      }
      for (const [, update] of inOrder) await update.commit();
    });
  });
}

function projectFileChanges(
  context: InstallContext,
  request: InstallRequest,
  staged: Staged,
): FileChange[] {
  const { frozen, save, packageLock = true, packageLockOnly } = context.options;
  if (frozen || save === false) return [];
  const changes = [...request.edits.values()].map(({ file, next }) => manifestChange(file, next));
  if (packageLock || packageLockOnly) changes.push(lockfileChange(context, request, staged));
  return changes.filter((change) => change !== undefined);
}

function lockfileChange(
  { projectRoot: { where }, options }: InstallContext,
  { root, lockfile }: InstallRequest,
  { tree }: Staged,
): FileChange | undefined {
  const kept = lockfile && lockfile.version > 1 ? lockfile.version : 3;
  const { lockfileVersion = kept as InstallOptions["lockfileVersion"] } = options;
  // npm names the lockfile of a nameless project after its folder.
  const name = tree.root.entry.name ??
    (where ? nameOfFolder(where.replaceAll("\\", "/")) : lockfile?.name);
  const old = lockfile && decodeText(lockfile.bytes);
  const text = formatLockfile(
    lockfileOf(tree, name, { ...options, lockfileVersion }),
    options.formatPackageLock !== false && (old ?? decodeText(root.bytes ?? "")),
  );
  if (text.trim() === old?.trim()) return undefined;
  return { path: lockfile?.file ?? "package-lock.json", next: toUtf8(text), old: lockfile?.bytes };
}

/** What becomes of each path in the `node_modules` folders. Any other path is left alone. */
async function folderChanges(
  context: InstallContext,
  staged: Staged,
  { links, shims, stale }: BinLinks,
): Promise<FolderChange[]> {
  const { storage } = context.projectRoot;
  const { placements, before, written, untouched } = staged;
  const removed = new Set([...before.keys()].filter((path) => !placements.has(path)));
  const isCleared = (path: string): boolean => written.has(path) || removed.has(path);
  const changes: FolderChange[] = [...removed, ...stale].map((path) => ({
    action: "remove",
    path,
  }));

  for (const path of [...placements.keys(), ...untouched.keys()]) {
    const target = placements.get(path)?.link;
    const owner = foldersAbove(path).findLast((it) => before.has(it) || untouched.has(it));
    if (!written.has(path)) {
      if (owner && isCleared(owner)) changes.push({ action: "keep", path });
    } else if (target === undefined) changes.push({ action: "replace", path });
    else changes.push({ action: "link", path, target });
  }
  for (const [path, target] of links) {
    const isInPlace = storage.stat
      ? !foldersAbove(path).some(isCleared) && (await storage.stat(path))?.target === target
      : written.size + removed.size === 0;
    if (!isInPlace) changes.push({ action: "link", path, target });
  }
  for (const [path, text] of shims) {
    const data = toUtf8(text);
    const old = foldersAbove(path).some(isCleared) ? undefined : await storage.read(path);
    if (!old || !equalBytes(old, data)) changes.push({ action: "write", path, data });
  }

  const text = hiddenLockfile(context, staged);
  const old = await storage.read(HIDDEN_LOCKFILE);
  const isOutdated = placements.size > 0 && !(old && fromUtf8(old) === text);
  if (changes.length > 0 || isOutdated) {
    changes.push({ action: "write", path: HIDDEN_LOCKFILE, data: toUtf8(text) });
  }
  return changes;
}

/** npm's record of what is installed, with each package's weight. */
function hiddenLockfile({ options, projectRoot }: InstallContext, staged: Staged): string {
  const { tree, selected, placements, standIns, untouched } = staged;
  const entries = entriesOf(tree, options);
  const packages = new Map([...untouched].filter(([, old]) => !old.unrecorded && !old.isBroken));
  for (const node of selected.dependents.keys()) {
    // Without links, a folder that a package carries is recorded as its copy alone.
    if (node.isCarried && !projectRoot.storage.link) continue;
    const { path } = carrierOf(node);
    const isOurs = !splitPackagePath(path) || placements.has(path) && !standIns.has(path);
    if (node.path && isOurs) packages.set(node.path, entries.get(node.path)!);
  }
  for (const [path, installed] of installedAfter(staged)) {
    if (installed.link || standIns.has(path)) continue;
    const { node } = placements.get(path)!;
    const { name, version, dev, integrity, hasInstallScript, packedVersion } = installed;
    const base = node.target ? { name, version, dev } : entries.get(node.path)!;
    const found = { integrity, hasInstallScript, packedVersion, ...weightOf(installed) };
    packages.set(path, overlay(base, found));
  }
  const { name, version } = tree.root.entry;
  return formatLockfile(
    { name, version, lockfileVersion: 3, requires: true, packages: Object.fromEntries(packages) },
    "",
  );
}
