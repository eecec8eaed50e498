import { invalidOption } from "../base/errors.ts";
import { currentFolder, hasHost } from "../host/mod.ts";
import { countFiles } from "../package/contents.ts";
import type { Options } from "../package/options.ts";
import type { Session } from "../package/session.ts";
import { type Installed, scanInstalled, type Weight, weightOf } from "../project/installed.ts";
import { listOf, type SizeOptions } from "../project/options.ts";
import { coded } from "../storage/coded.ts";
import { memoryStorage } from "../storage/memory.ts";
import { selectChosen } from "./apply/compare.ts";
import { forEachPackage } from "./apply/each-package.ts";
import {
  contentKey,
  groupByContent,
  isInPlace,
  packageOf,
  type Placement,
  placementsOf,
} from "./apply/layout.ts";
import { type InstallContext, withInstallContext } from "./context.ts";
import { listedWeight } from "./fetchers.ts";
import type { SizeReport } from "./report-types.ts";
import { type InstallRequest, readRequest, requestFor } from "./request.ts";
import { resolveRequest } from "./resolve/resolve-request.ts";
import { flagsOf } from "./resolve/resolved-tree.ts";

type Item = Placement & { record: SizeReport["packages"][number] };

export async function sizePackages(
  session: Session,
  specs: string | string[],
  given?: Options & SizeOptions,
): Promise<SizeReport> {
  const add = listOf("specs", specs ?? "");
  const { project, where } = (await session.configure(given, "size", false)).options;
  if (!project && add.length === 0) throw invalidOption("specs", "given, unless a project is");
  // Without a project, a folder serves only as the place that relative paths start from.
  const place = project ?? (hasHost() && (where ?? currentFolder()) || memoryStorage());
  return withInstallContext(session, "size", place, given, async (context) => {
    const request = (add: string[]): Promise<InstallRequest> => {
      // A size is a question, so nothing that only an install would refuse stands in its way.
      const options = { ...context.options, add, dryRun: true };
      if (project) return readRequest(context, options);
      const alone = { ...options, workspace: [], workspacesEnabled: undefined };
      return requestFor(context, { path: "package.json", content: {} }, undefined, alone);
    };
    const installed = await coded(
      "read node_modules",
      () => scanInstalled(context.projectRoot.storage, project ? [""] : []),
    );
    const present = project ? await itemsOf(context, await request([]), installed) : [];
    const items = add.length > 0
      ? beyond(present, await itemsOf(context, await request(add), installed))
      : present;
    await forEachPackage(context, items, async (copies) => {
      const weight = await weigh(context, copies[0], installed.get(copies[0].path));
      for (const { record } of copies) Object.assign(record, weight);
    });
    const packages = items.map(({ record }) => record);
    const sum = (figure: keyof Weight): number =>
      packages.reduce((total, item) => total + item[figure], 0);
    return {
      size: sum("size"),
      unpackedSize: sum("unpackedSize"),
      fileCount: sum("fileCount"),
      packages,
    };
  });
}

async function itemsOf(
  context: InstallContext,
  request: InstallRequest,
  installed: Map<string, Installed>,
): Promise<Item[]> {
  const whole = await resolveRequest(context, request, installed);
  const graph = selectChosen(context, request, whole);
  const flags = flagsOf(whole);
  return [...placementsOf(graph, true).values()].map((placement) => ({
    ...placement,
    record: {
      ...packageOf(placement, graph, !!flags(placement.node).dev),
      size: 0,
      unpackedSize: 0,
      fileCount: 0,
    },
  }));
}

/** The copies that a tree has more of than the one before it, wherever they lie. */
function beyond(before: Item[], after: Item[]): Item[] {
  const present = groupByContent(before);
  return after.filter(({ entry }) => !present.get(contentKey(entry))?.pop());
}

/** By what was counted at its install, else by the registry's figures, else by its download. */
async function weigh(
  context: InstallContext,
  placement: Placement,
  old: Installed | undefined,
): Promise<Partial<Weight>> {
  const isWhole = (weight: Partial<Weight>): boolean => Object.keys(weight).length === 3;
  let weight = isInPlace(placement, old) ? weightOf(old!) : {};
  if (!isWhole(weight)) weight = await listedWeight(context.fetchers, placement.node);
  if (isWhole(weight)) return weight;
  return context.fetchers.useTarball(placement.node, async (tarball, packageContext) => {
    const { unpackedSize, fileCount } = await countFiles(tarball, packageContext);
    return { size: tarball.bytes.length, unpackedSize, fileCount };
  });
}
