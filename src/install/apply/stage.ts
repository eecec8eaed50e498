// Downloads and verifies the packages that differ, and unpacks them out of sight.
import { codeOf } from "../../base/errors.ts";
import type { JsonObject } from "../../base/json.ts";
import { checkNesting } from "../../base/nesting.ts";
import { overlay } from "../../base/overlay.ts";
import { forEach } from "../../base/tasks.ts";
import type { UnpackedCache } from "../../host/mod.ts";
import type { Context } from "../../package/context.ts";
import { unpackedCacheFor } from "../../package/import-files.ts";
import { type PackageFiles, withPackageFiles, writeFiles } from "../../package/write-files.ts";
import { checkBins, type Entry, entryOf } from "../../project/entry.ts";
import type { Installed } from "../../project/installed.ts";
import type { InstallOptions } from "../../project/options.ts";
import { normalizeManifest } from "../../registry/normalize.ts";
import { parseDependency } from "../../specifier/parse.ts";
import type { FilePiece, FileSink } from "../../storage/backend.ts";
import { attestationMode, pinFor } from "../../trust/options.ts";
import type { InstallContext } from "../context.ts";
import { listedWeight, PACKAGES_AT_ONCE, wantedBy } from "../fetchers.ts";
import type { InstallReport } from "../report-types.ts";
import { isUnavailable } from "../resolve/candidates.ts";
import type { Node } from "../resolve/graph.ts";
import { failureOf, skipFailed } from "../resolve/plan.ts";
import { findPlatformError } from "../resolve/platform.ts";
import { type Failure, flagsOf, withoutFailed } from "../resolve/resolved-tree.ts";
import { CommandFiles, commandsOf } from "./bins.ts";
import type { Differences } from "./compare.ts";
import { forEachPackage } from "./each-package.ts";
import type { Placement } from "./layout.ts";
import { type NodeModules, writesNodeModules } from "./node-modules.ts";
import { firstLineOf } from "./shims.ts";

const NESTED_PACKAGE = /^node_modules\/(?:@[^/]+\/)?[^/]+/;

export interface Staged extends Differences {
  /** The placements that get new content: those that differ or, under `overwrite`, all. */
  written: Set<string>;
  /** What the unpacking of each showed, beyond the lockfile's word. */
  findings: Map<string, Installed>;
  /** For the file of each command, its first line, if it was among those unpacked. */
  commandFiles: Map<string, string | undefined>;
  signatures: InstallReport["signatures"];
}

export async function stagePackages(
  context: InstallContext,
  changes: Differences,
  nodeModules: NodeModules,
): Promise<Staged> {
  const { options } = context;
  const { placements, differing, standIns, selected } = changes;
  const commands = commandsOf(placements.values());
  const staged: Staged = {
    ...changes,
    written: new Set(options.overwrite ? placements.keys() : differing),
    findings: new Map(),
    commandFiles: new Map(commands.map(({ file }) => [file, undefined])),
    signatures: { verified: 0, untrusted: 0, missing: 0, skipped: 0 },
  };
  const { verifySignatures = "auto" } = options;
  // What is in place may have been installed under a laxer rule than today's.
  const isStrict = writesNodeModules(options) &&
    (attestationMode(options) || verifySignatures && verifySignatures !== "auto");
  const wanted = [...placements.values()].filter(({ path, node, entry }) => {
    const isPinned = !node.target && pinFor(options, entry.name!);
    return staged.written.has(path) || (isStrict || isPinned) && !standIns.has(path);
  });
  const flags = flagsOf(changes.tree);
  const failures = new Map<Node, Failure>();
  const unpackedCache = writesNodeModules(options) && staged.written.size > 0
    ? unpackedCacheFor(context.projectRoot.storage, context, "node_modules")
    : undefined;
  await forEachPackage(context, wanted, async (copies) => {
    const isOptional = !!flags(copies[0].node).optional;
    try {
      await stagePackage(context, staged, copies, isOptional, nodeModules, unpackedCache);
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      for (const { node } of copies) failures.set(node, failureOf(selected, node, error));
      // This throws at once, as the project cannot do without it.
      if (!isOptional) withoutFailed(selected, failures);
    }
  });
  unpackedCache?.renewIndexes();
  if (failures.size > 0) leaveOut(context, staged, failures);
  if (writesNodeModules(options)) await completeUnfetched(context, staged);
  return staged;
}

/** The lockfile also describes the new packages that were not downloaded. */
async function completeUnfetched(
  context: InstallContext,
  { tree, findings }: Staged,
): Promise<void> {
  const unfetched = [...tree.dependents.keys()].filter((node) =>
    node.origin?.spec?.registry && !node.isLocked && !node.target && !findings.has(node.path)
  );
  await forEach(unfetched, PACKAGES_AT_ONCE, async (node) => {
    const spec = parseDependency(node.entry.name!, node.entry.version!);
    try {
      completeEntry(
        node,
        await context.fetchers.pick({ ...wantedBy(node.origin!), spec, isChosen: true }),
        {},
      );
    } catch (error) {
      if (!isUnavailable(error) && codeOf(error) !== "ENOTCACHED") throw error;
    }
  });
}

/** Drops the optional packages that could not be had, with all that only they need. */
function leaveOut(context: InstallContext, staged: Staged, failures: Map<Node, Failure>): void {
  staged.selected = skipFailed(staged.selected, failures, context.warn);
  for (const { path, node } of staged.placements.values()) {
    if (staged.selected.dependents.has(node)) continue;
    staged.placements.delete(path);
    staged.written.delete(path);
    if (staged.standIns.has(path)) staged.before.delete(path);
  }
}

async function stagePackage(
  context: InstallContext,
  staged: Staged,
  copies: Placement[],
  isOptional: boolean,
  nodeModules: NodeModules,
  unpackedCache: UnpackedCache | undefined,
): Promise<void> {
  const [{ node, copyOf }] = copies;
  if (!writesNodeModules(context.options)) {
    const weight = await listedWeight(context.fetchers, node);
    for (const { path } of copies) staged.findings.set(path, weight);
    return;
  }
  async function stageCopies(files: PackageFiles, packageContext: Context): Promise<void> {
    for (const placement of copies.filter(({ path }) => staged.written.has(path))) {
      const sink = await nodeModules.stage(placement.path);
      const packed = await unpack(staged, placement, files, packageContext, sink);
      if (placement.node.target) continue;
      completeEntry(placement.node, packed, staged.findings.get(placement.path)!);
      const fault = packed.libc
        ? findPlatformError(placement.node, isOptional, context.options)
        : undefined;
      if (fault) throw fault;
    }
    staged.signatures[files.signature.status]++;
  }
  await context.fetchers.use(
    copyOf?.carrier ?? node,
    (fetcher) =>
      withPackageFiles(fetcher, unpackedCache, (files) => stageCopies(files, fetcher.context)),
  );
}

/** An abbreviated packument has no licence or `libc`, and an old lockfile may have no hash. */
function completeEntry({ entry, isLocked }: Node, packed: Entry, { integrity }: Installed): void {
  entry.integrity ??= integrity;
  if (isLocked) return;
  entry.license ??= packed.license;
  entry.libc ??= packed.libc;
}

/** The fields of a package's own package.json that a lockfile or a registry may lack. */
function ownWordOf(manifest: JsonObject): Entry {
  checkNesting(manifest, "The manifest");
  const { version, license, libc, scripts, hasInstallScript } = manifest;
  return entryOf(normalizeManifest({ version, license, libc, scripts, hasInstallScript }));
}

/** Writes one copy of a package, notes what was learnt, and gives its own package.json's word. */
async function unpack(
  { placements, commandFiles, findings }: Staged,
  { path: folder, node, copyOf }: Placement,
  files: PackageFiles,
  packageContext: Context,
  sink: FileSink,
): Promise<Entry> {
  const prefix = copyOf ? `${copyOf.folder}/` : "";
  const hasBinLinks = (packageContext.options as InstallOptions).binLinks !== false;
  const commands = new CommandFiles();

  function isWanted(path: string): boolean {
    const nested = NESTED_PACKAGE.exec(path)?.[0];
    // A package that the tree nests here takes the place of what the tarball has there.
    if (!path.startsWith(prefix) || nested && placements.has(`${folder}/${nested}`)) return false;
    return packageContext.options.filter?.(path) ?? true;
  }

  function place(given: FilePiece): FilePiece[] {
    const piece = prefix ? { ...given, path: given.path.slice(prefix.length) } : given;
    const file = `${folder}/${piece.path}`;
    if (!hasBinLinks || !commandFiles.has(file)) return [piece];
    const mended = commands.mend(piece);
    if (mended[0]?.offset === 0) commandFiles.set(file, firstLineOf(mended[0].data));
    return mended;
  }

  const { sizes, unpackedSize, fileCount, manifest } = await writeFiles(
    {
      write: (pieces, folderMode) => sink.write(pieces.flatMap(place), folderMode),
      async makeExecutable(path) {
        if (hasBinLinks) await sink.makeExecutable(path.slice(prefix.length));
      },
    },
    files,
    { ...packageContext, options: overlay(packageContext.options, { filter: isWanted }) },
    // Without links too, since `npm rebuild` makes a command executable in place.
    (path) => commandFiles.has(`${folder}/${path.slice(prefix.length)}`),
  );
  checkBins(manifest.bin, packageContext.label);
  const packed = copyOf ? node.entry : ownWordOf(manifest);
  const found: Installed = {
    size: files.size,
    unpackedSize: unpackedSize - commands.saved,
    fileCount,
  };
  // Packing a commit or a folder gives other bytes on each runtime.
  const isPacked = node.origin?.spec?.type === "git" || node.origin?.isPacked;
  if (!isPacked) found.integrity = node.entry.integrity ?? files.integrity;
  const needsBuild = sizes.has("binding.gyp") && manifest.gypfile !== false;
  if (packed.hasInstallScript || needsBuild) found.hasInstallScript = true;
  const { version = "" } = packed;
  if (version !== (node.entry.version ?? "")) found.packedVersion = version;
  findings.set(folder, found);
  return packed;
}
