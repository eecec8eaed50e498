// Decides, for each folder of npm's layout, whether it is audited, skipped or not what was asked for.
import { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import type { Entries, Entry } from "../project/entry.ts";
import { patchOf } from "../project/lockfiles/npm-packages.ts";
import { splitPackagePath } from "../project/paths.ts";
import { joinPaths } from "../specifier/path.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import { findBundled, type RealManifests } from "./bundles.ts";
import type { Declarations } from "./declarations.ts";
import { type Edge, findEdges, findRoutes, followLinks, type Route } from "./graph.ts";
import type { PackageList } from "./package-lists.ts";
import type { AuditReport, AuditScope } from "./report.ts";
import {
  describeLocked,
  findMisleadingUrl,
  findMismatch,
  isAskedFor,
  type Locked,
  mismatch,
  readSpec,
} from "./requests.ts";

/** A package of the project, and how it got there. */
export interface AuditedPackage extends Entry {
  path: string;
  name: string;
  locked: Locked;
  /** Why it cannot be audited, or is not to be. */
  skipped: keyof AuditReport["skipped"] | undefined;
  route: Route | undefined;
  /** Set where it is not what was asked for. */
  mismatch: LadingError | undefined;
  /** The names that import it, where the lockfile gives it no folder and `path` is only a key. */
  importNames?: string[];
  /** Who imports it by which name, each as `askerOf` writes that. */
  askers: string[];
  /** The project declares a patch for it: its path, or `true` where that is unknown. */
  patched?: string | true;
  /** The project can do without it. */
  isOptional: boolean;
  /** No real package.json is known to name it, though the project has one. */
  isUnconfirmed: boolean;
  /** It is the registry's package of its folder's name. */
  isPlain: boolean;
  /** The package in whose tarball it is said to arrive. */
  carrier: string | undefined;
  /** Nothing is known against the lockfile's word that something needs it. */
  isPlausible: boolean;
}

/** @param dependent its folder or, where the lockfile gives it none, `name@version`. */
export function askerOf(dependent: string, name: string): string {
  return `${dependent}\0${name}`;
}

export const SKIPPED = {
  registry: undefined,
  remote: "remote",
  git: "git",
  file: "file",
  link: "workspace",
} as const;

/** Judges an list's entries by what is known so far. */
export function takeInventory(
  list: PackageList,
  declarations: Declarations,
  real: RealManifests,
  omit: NonNullable<AuditScope["omit"]>,
): AuditedPackage[] {
  const { entries } = list;
  const isInstalled = list.source === "node_modules";
  const isStrict = declarations.manifests.has("") && !isInstalled;
  const bundled = findBundled(list, real, declarations);
  function manifestAt(path: string): JsonObject | undefined {
    if (!splitPackagePath(path)) return declarations.manifests.get(path);
    if (isInstalled) return entries.get(path);
    return (bundled.has(path) ? real.carried : real.manifests).get(path);
  }
  const layout = { declarations, entries, manifestAt };
  const edges = findEdges(layout);
  const imported = new Set(
    [...edges.values()].flat().filter(({ isConfirmed }) => isConfirmed).map(({ name }) => name),
  );
  const routes = findRoutes(layout, []);
  const needed = omit.length > 0 ? findRoutes(layout, omit) : routes;
  const required = findRoutes(layout, ["optional"]);

  /** npm goes by the lockfile's flags, or works them out anew. Both must leave a package out. */
  function isOmitted(path: string, entry: Entry): boolean {
    if (needed.has(path)) return false;
    if (isInstalled) return routes.has(path);
    return omit.some((kind) => entry[kind]) ||
      !!entry.devOptional && omit.includes("dev") && omit.includes("optional");
  }

  function judge(path: string, locked: Locked, requests: Edge[]): LadingError | undefined {
    const { link, resolved, extraneous } = entries.get(path)!;
    // Other package managers have rules of their own, and record no source in node_modules.
    if (isInstalled && (link || !resolved)) return undefined;
    if (bundled.has(path)) return undefined;
    const isNeeded = requests.some(({ isPlausible }) => isPlausible);
    // The registry can vouch for an alias, unless that takes a name which is really imported: a
    // lockfile has many ways to make npm leave out the nearer folder of that name.
    const isHarmless = locked.source === "registry" && requests.length > 0 &&
      !imported.has(requests[0].name);
    const isStray = !isNeeded && !isHarmless;
    // npm goes on listing what a folder had, after that has left the project.
    const isLeftover = extraneous && !path.startsWith("node_modules/") &&
      ![...declarations.workspaces.values()].some((folder) => path.startsWith(`${folder}/`));
    if (isStray && isStrict && !isLeftover && !isPlain(path, locked)) {
      return mismatch(`nothing asks for that at ${quote(path)}`, undefined, describeLocked(locked));
    }
    const misleading = locked.source === "registry" ? findMisleadingUrl(locked) : undefined;
    return findMismatch(locked, requests) ?? misleading;
  }

  const items: AuditedPackage[] = [];
  for (const [path, entry] of entries) {
    if (!isPackageName(splitPackagePath(path)?.[1])) continue;
    const requests = edges.get(path) ?? [];
    const route = routes.get(path);
    const locked = lockedAt(entries, path, requests);
    const target = followLinks(entries, path).at(-1)!;
    // A link to another package's folder is no package itself. Its requests reach that one.
    if (target !== path && entries.has(target) && !entries.get(target)!.link) {
      if (isPackageName(splitPackagePath(target)?.[1])) continue;
    }
    if (isInstalled && !entry.resolved && !entry.link) locked.source = sourceAskedFor(entry, route);
    const isLeftOut = isOmitted(path, entry);
    const fault = isLeftOut ? undefined : judge(path, locked, requests);
    const reason = bundled.has(path) ? "bundled" : SKIPPED[locked.source];
    const isConfirmed = requests.some((edge) => edge.isConfirmed && isAskedFor(locked, edge));
    items.push({
      ...entry,
      path,
      name: entry.name!,
      askers: requests.map(({ from, name }) => askerOf(from, name)),
      patched: patchOf(entry),
      locked,
      route,
      mismatch: fault,
      skipped: isLeftOut ? "omitted" : fault ? undefined : reason,
      isOptional: !!entry.optional && !required.has(path),
      isUnconfirmed: isStrict && !isConfirmed,
      isPlain: isPlain(path, locked),
      carrier: bundled.get(path),
      isPlausible: requests.some(({ isPlausible }) => isPlausible),
    });
  }
  return items;
}

function isPlain(path: string, { source, name }: Locked): boolean {
  return source === "registry" && name === splitPackagePath(path)![1];
}

function lockedAt(entries: Entries, path: string, requests: Edge[]): Locked {
  const { name = "", version, link, resolved } = entries.get(path)!;
  const as = (source: Locked["source"], address = resolved): Locked => ({
    source,
    name,
    version,
    address,
  });
  if (link) return as("link", followLinks(entries, path).at(-1));
  if (!resolved) return as("registry");
  if (resolved.startsWith("file:")) return as("file", joinPaths([resolved.slice("file:".length)]));
  if (!/^https?:/i.test(resolved)) return as("git");
  // A URL is a registry's unless somebody asked for that very URL.
  const isRemote = !version || requests.some((request) => isAskedFor(as("remote"), request));
  if (isRemote) return as("remote");
  return as(readSpec(name, resolved)?.type === "git" ? "git" : "registry");
}

/** Where nothing records a package's source, what was asked for tells it. */
function sourceAskedFor({ name, version }: Entry, route?: Route): Locked["source"] {
  const type = route && readSpec(name!, route.spec)?.type;
  if (type === "git" || type === "remote" || type === "file") return type;
  return version ? "registry" : "remote";
}

/** Whether an item is one of `packages`, each a name or `name@version`. None means all. */
export function isSelected(item: AuditedPackage, packages: string[]): boolean {
  if (packages.length === 0) return true;
  const { name, version, path, importNames = [splitPackagePath(path)![1]] } = item;
  const names = [name, ...importNames].flatMap((it) => [it, `${it}@${version}`]);
  return packages.some((wanted) => names.includes(wanted.trim()));
}

/** @throws {LadingError} `ETARGET` for one of `packages` that is not there. */
export function checkSelection(items: AuditedPackage[], packages: string[], source: string): void {
  const absent = packages.find((wanted) => !items.some((item) => isSelected(item, [wanted])));
  if (absent === undefined) return;
  throw new LadingError(
    "ETARGET",
    `${source} has no ${quote(absent.trim())}. Give a name, or a name and an exact version`,
    { wanted: absent.trim() },
  );
}
