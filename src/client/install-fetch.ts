// Downloads and verifies the packages that differ, and unpacks them out of sight.
import { codeOf } from "../base/errors.ts";
import { createGate } from "../base/gate.ts";
import { forEach } from "../base/tasks.ts";
import { parseDependency } from "../spec/parse.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import type { Shipment } from "../sources/source.ts";
import type { FilePiece, FileSink } from "../storage/backend.ts";
import { CommandFiles, commandsOf } from "../tree/commands.ts";
import { checkBins, type Entry, entryOf } from "../tree/entry.ts";
import type { Node } from "../tree/graph.ts";
import type { Installed } from "../tree/installed.ts";
import { isInPlace, type Slot } from "../tree/layout.ts";
import { type Failure, flagsOf, without } from "../tree/needs.ts";
import { type InstallOptions, omittedKinds } from "../tree/options.ts";
import { failureOf, skipping } from "../tree/plan.ts";
import { findUnfitness } from "../tree/platform.ts";
import type { InstallReport } from "../tree/reports.ts";
import { isUnavailable } from "../tree/supply.ts";
import { attestationMode } from "../trust/options.ts";
import type { Context } from "./context.ts";
import { type Depot, forEachPackage, listedWeight, orderOf, PACKAGES_AT_ONCE } from "./depot.ts";
import { extractInto } from "./extract.ts";
import type { Changes } from "./install-compare.ts";
import { type NodeModules, writesNodeModules } from "./install-node-modules.ts";

const EARLY_AT_ONCE = 8;
const EARLY_BYTES = 32 * 2 ** 20;

export interface Fetched extends Changes {
  /** The slots that get new content: those that differ or, under `overwrite`, all. */
  written: Set<string>;
  /** What the unpacking of each showed, beyond the lockfile's word. */
  findings: Map<string, Installed>;
  /** For the file of each command, whether it was among those unpacked. */
  commandFiles: Map<string, boolean>;
  signatures: InstallReport["signatures"];
}

export async function fetchPackages(
  depot: Depot,
  changes: Changes,
  nodeModules: NodeModules,
): Promise<Fetched> {
  const { options } = depot;
  const { slots, differing, standIns, selected } = changes;
  const commands = options.binLinks === false ? [] : commandsOf(slots.values());
  const fetched: Fetched = {
    ...changes,
    written: new Set(options.overwrite ? slots.keys() : differing),
    findings: new Map(),
    commandFiles: new Map(commands.map(({ file }) => [file, false])),
    signatures: { verified: 0, untrusted: 0, missing: 0, skipped: 0 },
  };
  const { verifySignatures = "auto" } = options;
  // What is in place may have been installed under a laxer rule than today's.
  const isStrict = writesNodeModules(options) &&
    (attestationMode(options) || verifySignatures && verifySignatures !== "auto");
  const wanted = [...slots.values()].filter(({ path }) =>
    fetched.written.has(path) || isStrict && !standIns.has(path)
  );
  const flags = flagsOf(changes.tree);
  const failures = new Map<Node, Failure>();
  await forEachPackage(depot, wanted, async (copies) => {
    const isOptional = !!flags(copies[0].node).optional;
    try {
      await fetchPackage(depot, fetched, copies, isOptional, nodeModules);
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      for (const { node } of copies) failures.set(node, failureOf(selected, node, error));
      // This throws at once, as the project cannot do without it.
      if (!isOptional) without(selected, failures);
    }
  });
  if (failures.size > 0) leaveOut(depot, fetched, failures);
  if (writesNodeModules(options)) await completeUnfetched(depot, fetched);
  return fetched;
}

/** The lockfile also describes the new packages that were not downloaded. */
async function completeUnfetched(depot: Depot, { tree, findings }: Fetched): Promise<void> {
  const unfetched = [...tree.dependents.keys()].filter((node) =>
    node.origin?.spec?.registry && !node.isLocked && !node.target && !findings.has(node.path)
  );
  await forEach(unfetched, PACKAGES_AT_ONCE, async (node) => {
    const spec = parseDependency(node.entry.name!, node.entry.version!);
    try {
      completeEntry(node, await depot.pick({ ...orderOf(node.origin!), spec, isChosen: true }), {});
    } catch (error) {
      if (!isUnavailable(error) && codeOf(error) !== "ENOTCACHED") throw error;
    }
  });
}

/** Drops the optional packages that could not be had, with all that only they need. */
function leaveOut(depot: Depot, fetched: Fetched, failures: Map<Node, Failure>): void {
  fetched.selected = skipping(fetched.selected, failures, depot.warn);
  for (const { path, node } of fetched.slots.values()) {
    if (fetched.selected.dependents.has(node)) continue;
    fetched.slots.delete(path);
    fetched.written.delete(path);
    if (fetched.standIns.has(path)) fetched.before.delete(path);
  }
}

async function fetchPackage(
  depot: Depot,
  fetched: Fetched,
  copies: Slot[],
  isOptional: boolean,
  nodeModules: NodeModules,
): Promise<void> {
  const [{ node, copyOf }] = copies;
  if (!writesNodeModules(depot.options)) {
    const weight = await listedWeight(depot, node);
    for (const { path } of copies) fetched.findings.set(path, weight);
    return;
  }
  await depot.use(copyOf?.carrier ?? node, async (shipment, context) => {
    for (const slot of copies.filter(({ path }) => fetched.written.has(path))) {
      const sink = await nodeModules.stage(slot.path);
      const packed = await unpack(fetched, slot, shipment, context, sink);
      if (slot.node.target) continue;
      completeEntry(slot.node, packed, fetched.findings.get(slot.path)!);
      const fault = packed.libc ? findUnfitness(slot.node, isOptional, depot.options) : undefined;
      if (fault) throw fault;
    }
    fetched.signatures[shipment.signature.status]++;
  });
}

/** An abbreviated packument has no licence or `libc`, and an old lockfile may have no hash. */
function completeEntry({ entry, isLocked }: Node, packed: Entry, { integrity }: Installed): void {
  entry.integrity ??= integrity;
  if (isLocked) return;
  entry.license ??= packed.license;
  entry.libc ??= packed.libc;
}

/** Writes one copy of a package, notes what was learnt, and gives its own package.json's word. */
async function unpack(
  { slots, commandFiles, findings }: Fetched,
  { path: folder, node, copyOf }: Slot,
  shipment: Shipment,
  context: Context,
  sink: FileSink,
): Promise<Entry> {
  const prefix = copyOf ? `${copyOf.folder}/` : "";
  const hasBinLinks = (context.options as InstallOptions).binLinks !== false;
  const commands = new CommandFiles();

  function isWanted(path: string): boolean {
    const nested = /^node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0];
    // A package that the tree nests here takes the place of what the tarball has there.
    if (!path.startsWith(prefix) || nested && slots.has(`${folder}/${nested}`)) return false;
    return context.options.filter?.(path) ?? true;
  }

  function place(given: FilePiece): FilePiece[] {
    const piece = prefix ? { ...given, path: given.path.slice(prefix.length) } : given;
    const file = `${folder}/${piece.path}`;
    if (!commandFiles.has(file)) return [piece];
    commandFiles.set(file, true);
    return commands.mend(piece);
  }

  const { sizes, unpackedSize, fileCount, manifest } = await extractInto(
    {
      write: (pieces, folderMode) => sink.write(pieces.flatMap(place), folderMode),
      async makeExecutable(path) {
        if (hasBinLinks) await sink.makeExecutable(path.slice(prefix.length));
      },
    },
    shipment,
    { ...context, options: { ...context.options, filter: isWanted } },
  );
  checkBins(manifest.bin, context.label);
  const packed = copyOf ? node.entry : entryOf(normalizeManifest(manifest));
  const found: Installed = {
    size: shipment.bytes.length,
    unpackedSize: unpackedSize - commands.saved,
    fileCount,
  };
  // Packing a commit or a folder gives other bytes on each runtime.
  const isPacked = node.origin?.spec?.type === "git" || node.origin?.isPacked;
  if (!isPacked) found.integrity = node.entry.integrity ?? shipment.integrity;
  const needsBuild = sizes.has("binding.gyp") && manifest.gypfile !== false;
  if (packed.hasInstallScript || needsBuild) found.hasInstallScript = true;
  const { version = "" } = packed;
  if (version !== (node.entry.version ?? "")) found.packedVersion = version;
  findings.set(folder, found);
  return packed;
}

/** Gives a function that starts a package's download before the tree is whole, while memory lasts. */
export function earlyDownloads(
  depot: Depot,
  installed: ReadonlyMap<string, Installed>,
): ((node: Node) => void) | undefined {
  const { options } = depot;
  const isPartial = omittedKinds(options).length > 0 || options.workspace ||
    options.workspacesEnabled !== undefined;
  if (!writesNodeModules(options) || isPartial) return undefined;
  const gate = createGate(EARLY_AT_ONCE);
  let held = 0;

  async function download(node: Node): Promise<void> {
    if (held > EARLY_BYTES || node.isGone) return;
    const { bytes } = await (await depot.bindingOf(node)).source.shipment();
    held += bytes.length;
  }

  return (node) => {
    if (node.target || findUnfitness(node, true, options)) return;
    if (isInPlace({ node, entry: node.entry }, installed.get(node.path))) return;
    // Whoever needs the package meets its failure again.
    gate.run(() => download(node), options.signal).catch(() => {});
  };
}
