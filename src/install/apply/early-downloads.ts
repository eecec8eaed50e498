import { createSemaphore } from "../../base/semaphore.ts";
import type { Installed } from "../../project/installed.ts";
import { omittedKinds } from "../../project/options.ts";
import type { InstallContext } from "../context.ts";
import { findPlatformError } from "../resolve/platform.ts";
import { isInPlace } from "./layout.ts";
import { writesNodeModules } from "./node-modules.ts";
import type { Node } from "../resolve/graph.ts";

const EARLY_AT_ONCE = 8;
const EARLY_BYTES = 32 * 2 ** 20;

/** Gives a function that starts a package's download before the tree is whole, while memory lasts. */
export function earlyDownloads(
  context: InstallContext,
  installed: ReadonlyMap<string, Installed>,
): ((node: Node) => void) | undefined {
  const { options } = context;
  const isPartial = omittedKinds(options).length > 0 || options.workspace ||
    options.workspacesEnabled !== undefined;
  if (!writesNodeModules(options) || isPartial) return undefined;
  const semaphore = createSemaphore(EARLY_AT_ONCE);
  let held = 0;

  async function download(node: Node): Promise<void> {
    if (held > EARLY_BYTES || node.isGone) return;
    const { bytes } = await (await context.fetchers.fetcherOf(node)).source.tarball();
    held += bytes.length;
  }

  return (node) => {
    if (node.target || findPlatformError(node, true, options)) return;
    if (isInPlace({ node, entry: node.entry }, installed.get(node.path))) return;
    // Whoever needs the package meets its failure again.
    semaphore.run(() => download(node), options.signal).catch(() => {});
  };
}
