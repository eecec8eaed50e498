import { invalidOption } from "../base/errors.ts";
import { hasHost } from "../host/builtins.ts";
import { currentFolder } from "../host/paths.ts";
import { coded } from "../storage/coded.ts";
import { memoryStorage } from "../storage/memory.ts";
import { weightOf } from "../tree/changes.ts";
import { type Installed, scanInstalled } from "../tree/installed.ts";
import {
  contentKey,
  groupByContent,
  isInPlace,
  packageOf,
  type Slot,
  slotsOf,
} from "../tree/layout.ts";
import { flagsOf } from "../tree/needs.ts";
import { listOf, type SizeOptions } from "../tree/options.ts";
import type { SizeReport, Weight } from "../tree/reports.ts";
import { countFiles } from "./contents.ts";
import { type Depot, forEachPackage, listedWeight, withDepot } from "./depot.ts";
import { selectChosen } from "./install-compare.ts";
import { readRequest, type Request, requestFor } from "./install-request.ts";
import { resolveRequest } from "./install-resolve.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";
import { openSite } from "./site.ts";

type Item = Slot & { record: SizeReport["packages"][number] };

export async function size(
  session: Session,
  specs: string | string[],
  given?: Options & SizeOptions,
): Promise<SizeReport> {
  const add = listOf("specs", specs ?? "");
  const { project, where } = (await session.settle(given, "size", false)).options;
  if (!project && add.length === 0) throw invalidOption("specs", "given, unless a project is");
  // Without a project, a folder serves only as the place that relative paths start from.
  const place = project ?? (hasHost() && (where ?? currentFolder()) || memoryStorage());
  const [site, settled] = await openSite(session, "size", place, given);
  return withDepot(site, settled, async (depot) => {
    const request = (add: string[]): Promise<Request> => {
      // A size is a question, so nothing that only an install would refuse stands in its way.
      const options = { ...settled.options, add, dryRun: true };
      if (project) return readRequest(depot, options);
      const alone = { ...options, workspace: [], workspacesEnabled: undefined };
      return requestFor(depot, { path: "package.json", content: {} }, undefined, alone);
    };
    const installed = await coded(
      "read node_modules",
      () => scanInstalled(site.storage, project ? [""] : []),
    );
    const present = project ? await itemsOf(depot, await request([]), installed) : [];
    const items = add.length > 0
      ? beyond(present, await itemsOf(depot, await request(add), installed))
      : present;
    await forEachPackage(depot, items, async (copies) => {
      const weight = await weigh(depot, copies[0], installed.get(copies[0].path));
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
  depot: Depot,
  request: Request,
  installed: Map<string, Installed>,
): Promise<Item[]> {
  const whole = await resolveRequest(depot, request, installed);
  const needs = selectChosen(depot, request, whole);
  const flags = flagsOf(whole);
  return [...slotsOf(needs, true).values()].map((slot) => ({
    ...slot,
    record: {
      ...packageOf(slot, needs, !!flags(slot.node).dev),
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
  depot: Depot,
  slot: Slot,
  old: Installed | undefined,
): Promise<Partial<Weight>> {
  const isWhole = (weight: Partial<Weight>): boolean => Object.keys(weight).length === 3;
  let weight = isInPlace(slot, old) ? weightOf(old!) : {};
  if (!isWhole(weight)) weight = await listedWeight(depot, slot.node);
  if (isWhole(weight)) return weight;
  return depot.use(slot.node, async (shipment, context) => {
    const { unpackedSize, fileCount } = await countFiles(shipment, context);
    return { size: shipment.bytes.length, unpackedSize, fileCount };
  });
}
