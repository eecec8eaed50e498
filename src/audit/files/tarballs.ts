import { parseUrl } from "../../base/url.ts";
import { labelErrors } from "../../package/context.ts";
import { registryFor, relocate } from "../../registry/address.ts";
import { downloadTarball } from "../../sources/download.ts";
import type { CheckedProject } from "../checked-project.ts";
import { tarballOf } from "../read-contents.ts";
import type { LockedMatch } from "./locked-folders.ts";

/** The tarball that a folder must equal, or nothing where no hash ties the lockfile to one. */
export async function verifiedTarballOf(
  { context, projectRoot }: CheckedProject,
  { item, verdict }: LockedMatch,
): Promise<Uint8Array | undefined> {
  if (item.skipped === "omitted" || verdict?.fault || verdict?.isForeign) return undefined;
  const { name, version, source } = item.locked;
  const own = { ...context, label: `${name}@${version}`, progress(): void {} };
  if (source === "file" || source === "remote" && item.integrity) {
    return await labelErrors(own, () => tarballOf(own, projectRoot, item));
  }
  // Each package manager packs a commit in its own way, after running its scripts.
  if (source !== "registry") return undefined;

  // The verdict has checked the signature of this hash.
  const hashes = [...new Set([verdict?.integrity, item.integrity])].filter((hash) =>
    hash !== undefined
  );
  const address = /^https?:/i.test(verdict?.resolved ?? "") && parseUrl(verdict!.resolved!);
  if (!address || hashes.length === 0) return undefined;
  const registry = await registryFor(name, context.options);
  const url = await relocate(address, registry, context.options);
  return labelErrors(own, () => downloadTarball(own, url, hashes, registry));
}
