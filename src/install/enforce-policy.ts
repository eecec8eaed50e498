import { forEach } from "../base/tasks.ts";
import { labelErrors } from "../package/context.ts";
import { registryFor } from "../registry/address.ts";
import { cutoffOf } from "../registry/cutoff.ts";
import { checkReleaseAge } from "../registry/release-age.ts";
import type { Differences } from "./apply/compare.ts";
import { groupByContent } from "./apply/layout.ts";
import type { InstallContext } from "./context.ts";
import { PACKAGES_AT_ONCE } from "./fetchers.ts";

/** Under `enforcePolicy`, holds every package that is to be installed to the age rule. */
export async function enforceAgeRule(
  { options, fetchers, warn }: InstallContext,
  { placements, standIns }: Differences,
): Promise<void> {
  if (!options.enforcePolicy) return;
  if (cutoffOf(options) === Infinity) {
    return warn("NOPOLICY", "enforcePolicy has nothing to enforce: set min-release-age");
  }
  const released = [...placements.values()].filter(({ path, node }) =>
    node.origin?.spec?.registry && !node.target && !standIns.has(path)
  );
  await forEach(groupByContent(released).values(), PACKAGES_AT_ONCE, async ([{ node }]) => {
    const { context } = await fetchers.fetcherOf(node);
    const name = node.entry.name!;
    const listing = { name, registry: await registryFor(name, options) };
    await labelErrors(
      context,
      () => checkReleaseAge(context, listing, node.entry.version!, options),
    );
  });
}
