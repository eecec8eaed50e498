// One package of a tree: its figures, its download, its files.
import { codeOf } from "../base/errors.ts";
import { createGate } from "../base/gate.ts";
import { forEach } from "../base/tasks.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { weightOf } from "../tree/changes.ts";
import { checkBins, entryOf } from "../tree/entry.ts";
import { labelOf } from "../tree/explain.ts";
import type { Node } from "../tree/graph.ts";
import type { Installed } from "../tree/installed.ts";
import { groupByContent, type Slot } from "../tree/layout.ts";
import type { Receiver } from "../tree/renewal.ts";
import type { InstallReport, Weight } from "../tree/reports.ts";
import { isUnavailable } from "../tree/supply.ts";
import { type Depot, manifestOf } from "./depot.ts";
import { extractInto } from "./extract.ts";
import { PACKAGES_AT_ONCE } from "./survey.ts";

const EARLY_AT_ONCE = 8;
const EARLY_BYTES = 32 * 2 ** 20;

/** Runs a task for the copies of each package that is no link, and reports the progress. */
export async function forEachPackage<T extends Slot>(
  depot: Depot,
  slots: T[],
  task: (copies: T[]) => Promise<void>,
): Promise<void> {
  const groups = groupByContent(slots.filter(({ link }) => link === undefined));
  let loaded = 0;
  await forEach(groups.values(), PACKAGES_AT_ONCE, async (copies) => {
    try {
      await task(copies);
    } catch (error) {
      depot.abort(error);
      throw error;
    }
    const spec = labelOf(copies[0].node);
    depot.settled.options.onProgress?.({
      phase: "install",
      spec,
      loaded: ++loaded,
      total: groups.size,
    });
  });
}

/** Gives a function that starts a package's download, while the memory for that lasts. */
export function earlyDownloads(depot: Depot): (node: Node) => void {
  const gate = createGate(EARLY_AT_ONCE);
  let held = 0;
  return (node) =>
    void gate.run(async () => {
      if (held > EARLY_BYTES || node.isGone) return;
      const { bytes } = await (await depot.bindingOf(node)).source.shipment();
      held += bytes.length;
      // Whoever needs the package meets its failure again.
    }, depot.settled.options.signal).catch(() => {});
}

/** What the registry says that a package weighs. */
export async function listedWeight(depot: Depot, node: Node): Promise<Partial<Weight>> {
  if (!node.origin?.spec?.registry) return {};
  try {
    const { _size: size, _unpackedSize: unpackedSize, dist } = await manifestOf(
      await depot.bindingOf(node),
    );
    return weightOf({ size, unpackedSize, fileCount: dist?.fileCount });
  } catch (error) {
    if (isUnavailable(error) || codeOf(error) === "ENOTCACHED") return {};
    throw error;
  }
}

/** Verifies a package and hands its files to each receiver. Gives what was learnt about each copy. */
export function unload(
  depot: Depot,
  node: Node,
  receivers: Receiver[],
  signatures: InstallReport["signatures"],
): Promise<Installed[]> {
  return depot.use(node, async (shipment, context) => {
    const { filter } = context.options;
    const copies: Installed[] = [];
    for (const receiver of receivers) {
      const wanted = (path: string): boolean => receiver.wants(path) && (!filter || filter(path));
      const { sizes, unpackedSize, fileCount, manifest } = await extractInto(
        receiver,
        shipment,
        {
          ...context,
          options: { ...context.options, filter: wanted },
        },
      );
      checkBins(manifest.bin, context.label);
      const { version = "", license, hasInstallScript } = entryOf(normalizeManifest(manifest));
      const needsBuild = sizes.has("binding.gyp") && manifest.gypfile !== false;
      copies.push({
        size: shipment.bytes.length,
        unpackedSize: unpackedSize - receiver.commands.saved,
        fileCount,
        license,
        ...node.origin?.spec?.type !== "git" &&
          { integrity: node.entry.integrity ?? shipment.integrity },
        ...(hasInstallScript || needsBuild) && { hasInstallScript: true },
        ...version !== (node.entry.version ?? "") && { packedVersion: version },
      });
    }
    signatures[shipment.signature.status]++;
    return copies;
  });
}
