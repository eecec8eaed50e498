// Which folders arrive inside another package's tarball. `inBundle` alone is no proof: npm goes by
// the lockfile's `bundleDependencies`, and fetches what that does not cover.
import { asObject, type JsonObject } from "../base/json.ts";
import { DEPENDENCY_FIELDS, type Entries } from "../project/entry.ts";
import { splitPackagePath } from "../project/paths.ts";
import type { Declarations } from "./declarations.ts";
import { bundledBy, findFolder } from "./graph.ts";
import type { PackageList } from "./package-lists.ts";

/** What packages say of themselves. */
export interface RealManifests {
  /** The real package.json of each package that is fetched, as far as they are known. */
  manifests: Map<string, JsonObject>;
  /** The package.json of each folder that a tarball was found to bundle. */
  carried: Map<string, JsonObject>;
  /** The folders whose tarball was read. */
  opened: Set<string>;
}

/** The package in whose tarball a folder claims to arrive, if it does. */
export function carrierOf(entries: Entries, path: string): string | undefined {
  const { inBundle, link } = entries.get(path) ?? {};
  if (!inBundle || link) return undefined;
  // What the project itself bundles is marked too, and is fetched like any other package.
  for (let folder = path; splitPackagePath(folder);) {
    [folder] = splitPackagePath(folder)!;
    const entry = splitPackagePath(folder) && entries.get(folder);
    if (entry && (!entry.inBundle || isTopOfBundle(entries, folder))) return folder;
  }
  return undefined;
}

function isTopOfBundle(entries: Entries, folder: string): boolean {
  const isAtTop = !splitPackagePath(splitPackagePath(folder)![0]);
  return isAtTop && bundledBy(entries.get(folder)).length > 0;
}

/** The folders for which nothing will be fetched, each with its carrier. */
export function findBundled(
  { entries, isComplete }: PackageList,
  { carried, opened }: RealManifests,
  declarations: Declarations,
): Map<string, string> {
  const isTraceable = isComplete && declarations.manifests.has("");
  // In a project that bundles, npm may fetch what a tarball holds too.
  const heedsAddresses = !isTraceable ||
    [...declarations.manifests.values()].some((manifest) => bundledBy(manifest).length > 0);
  const bundled = new Map<string, string>();
  const spared = new Map<string, Set<string>>();
  for (const [path, { resolved, name, version }] of entries) {
    const carrier = carrierOf(entries, path);
    if (carrier === undefined) continue;
    if (resolved && (heedsAddresses || !opened.has(carrier))) continue;
    if (!spared.has(carrier)) spared.set(carrier, sparedByNpm(entries, carrier));
    if (isTraceable && !spared.get(carrier)!.has(path)) continue;
    const inside = carried.get(path);
    const isThere = !!inside && (inside.name ?? name) === name && inside.version === version;
    if (isThere || !opened.has(carrier)) bundled.set(path, carrier);
  }
  return bundled;
}

/** What npm takes to be in a tarball: the names listed, what they need there, and all below them. */
function sparedByNpm(entries: Entries, carrier: string): Set<string> {
  const inside = [...entries.keys()].filter((path) => path.startsWith(`${carrier}/node_modules/`));
  const listed = entries.get(carrier)?.bundleDependencies;
  const names: unknown[] = Array.isArray(listed) ? listed : [];
  const spared = new Set(names.map((name) => `${carrier}/node_modules/${name}`));
  const fields = [DEPENDENCY_FIELDS.peer, DEPENDENCY_FIELDS.prod, DEPENDENCY_FIELDS.optional];
  for (const from of spared) {
    const needs = fields.flatMap((field) => Object.keys(asObject(entries.get(from)?.[field])));
    const found = new Set(needs.map((name) => findFolder(entries, from, name)));
    for (const path of inside) if (found.has(path) || path.startsWith(`${from}/`)) spared.add(path);
  }
  return spared;
}
