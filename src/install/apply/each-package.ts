import { forEach } from "../../base/tasks.ts";
import type { InstallContext } from "../context.ts";
import { PACKAGES_AT_ONCE } from "../fetchers.ts";
import { labelOf } from "../resolve/explain.ts";
import { groupByContent, type Placement } from "./layout.ts";

/** Runs a task for the copies of each package that is no link, and reports the progress. */
export async function forEachPackage<T extends Placement>(
  context: InstallContext,
  placements: T[],
  task: (copies: T[]) => Promise<void>,
): Promise<void> {
  const groups = groupByContent(placements.filter(({ link }) => link === undefined));
  let loaded = 0;
  await forEach(groups.values(), PACKAGES_AT_ONCE, async (copies) => {
    try {
      await task(copies);
    } catch (error) {
      context.abort(error);
      throw error;
    }
    loaded++;
    const spec = labelOf(copies[0].node);
    context.options.onProgress?.({ phase: "install", spec, loaded, total: groups.size });
  });
}
