import { invalidOption } from "../base/errors.ts";
import { forEach } from "../base/tasks.ts";
import { hasHost } from "../host/builtins.ts";
import { currentFolder } from "../host/paths.ts";
import { coded } from "../storage/coded.ts";
import { memoryStorage } from "../storage/memory.ts";
import { weightOf } from "../tree/changes.ts";
import { labelOf } from "../tree/explain.ts";
import { type Installed, scanInstalled } from "../tree/installed.ts";
import { groupByContent, isInPlace, packageOf, type Slot, slotsOf } from "../tree/layout.ts";
import { flagsOf } from "../tree/needs.ts";
import { listOf, type SizeOptions } from "../tree/options.ts";
import { selectTree } from "../tree/plan.ts";
import { noProject, type ProjectFiles, readProjectFiles } from "../tree/project-files.ts";
import type { SizeReport, Weight } from "../tree/reports.ts";
import { type Depot, withDepot } from "./depot.ts";
import { countFiles } from "./extract.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";
import { openSite } from "./site.ts";
import { PACKAGES_AT_ONCE, readRequest, survey } from "./survey.ts";
import { listedWeight } from "./unload.ts";

export async function size(
  session: Session,
  specs: string | string[],
  given?: Options & SizeOptions,
): Promise<SizeReport> {
  const add = listOf("specs", specs ?? "");
  const { project, where } = (await session.settle(given, "size")).options;
  if (!project && add.length === 0) throw invalidOption("specs", "given, unless a project is");
  // Without a project, a folder serves only as the place that relative paths start from.
  const place = project ?? (hasHost() && (where ?? currentFolder()) || memoryStorage());
  const [site, settled] = await openSite(session, "size", place, given);
  return withDepot(site, settled, async (depot) => {
    const { options } = settled;
    const files: ProjectFiles = project ? await readProjectFiles(site.storage) : { manifest: {} };
    if (!files.manifest) throw noProject();

    async function plan(add: string[]): Promise<[Slot, SizeReport["packages"][0]][]> {
      const { legacyPeerDeps } = options;
      const request = await readRequest(depot, files.manifest!, { add, legacyPeerDeps });
      const whole = await survey(depot, files, request, {});
      const [needs, flags] = [selectTree(whole, options), flagsOf(whole)];
      return [...slotsOf(needs, true).values()]
        .map((slot) => [slot, { ...packageOf(slot, needs, !!flags(slot.node).dev), ...NOTHING }]);
    }

    const present = new Map(
      (project && add.length > 0 ? await plan([]) : []).map(([slot]) => [slot.path, slot]),
    );
    const counted = new Map(
      (await plan(add)).filter(([slot]) => !isPresent(slot, present.get(slot.path))),
    );
    const installed = project
      ? await coded("read node_modules", () => scanInstalled(site.storage, [""]))
      : new Map();
    const groups = groupByContent([...counted.keys()].filter(({ link }) => link === undefined));
    let loaded = 0;
    await forEach(groups, PACKAGES_AT_ONCE, async (group) => {
      const [slot] = group;
      const weight = await weigh(depot, slot, installed.get(slot.path));
      for (const member of group) Object.assign(counted.get(member)!, weight);
      options.onProgress?.({
        phase: "install",
        spec: labelOf(slot.node),
        loaded: ++loaded,
        total: groups.length,
      });
    });
    const packages = [...counted.values()];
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

const NOTHING: Weight = { size: 0, unpackedSize: 0, fileCount: 0 };

function isPresent(slot: Slot, old: Slot | undefined): boolean {
  return !!old &&
    isInPlace(slot, old.link === undefined ? old.entry : { link: true, resolved: old.link });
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
