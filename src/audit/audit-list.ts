// Audits one list of a project's packages. What a package needs is learnt while it is examined,
// so the entries are judged again until that changes nothing.
import { LadingError } from "../base/errors.ts";
import { limitError } from "../base/limits.ts";
import { forEach } from "../base/tasks.ts";
import { type Context, labelErrors } from "../package/context.ts";
import type { ProjectRoot } from "../project/root.ts";
import { carrierOf, type RealManifests } from "./bundles.ts";
import { checkPackage, lookUp } from "./check-package.ts";
import { readDeclarations } from "./declarations.ts";
import { readGraphDeclarations } from "./graph-declarations.ts";
import { takeGraphInventory } from "./graph-inventory.ts";
import { createReader } from "./graph-readings.ts";
import { type AuditedPackage, isSelected, takeInventory } from "./inventory.ts";
import type { PackageList } from "./package-lists.ts";
import { readContents } from "./read-contents.ts";
import type { AuditScope } from "./report.ts";
import type { Verdict } from "./summarize.ts";

/** One call's audit. */
export interface Audit extends Required<Pick<AuditScope, "omit" | "packages">> {
  context: Context;
  projectRoot: ProjectRoot;
  /** A package is examined once, however many folders and lockfiles have it. */
  pending: Map<string, Promise<Verdict>>;
}

/** Enough to keep every socket busy, and few enough for their packuments to fit in memory. */
const PACKAGES_AT_ONCE = 64;

/** The selected packages of an list, with a verdict for each that is not skipped. */
export async function auditList(
  audit: Audit,
  list: PackageList,
): Promise<Map<AuditedPackage, Verdict | undefined>> {
  const { context, packages } = audit;
  const inventory = await openInventory(audit, list);
  const real: RealManifests = { manifests: new Map(), carried: new Map(), opened: new Set() };
  const verdicts = new Map<string, Verdict>();
  const asked = new Set<string>();
  for (;;) {
    const all = inventory.take(real);
    const items = all.filter((item) => isSelected(item, packages));
    const audited = items.filter(({ skipped }) => !skipped);
    const limit = context.limits.packages;
    if (audited.length > limit) throw limitError(list.source, "packages", limit);

    const waiting = audited.filter(({ path }) => !verdicts.has(path));
    await forEach(waiting, PACKAGES_AT_ONCE, async (item) => {
      const verdict = await verdictOf(audit, item);
      verdicts.set(item.path, verdict);
      if (verdict.manifest) real.manifests.set(item.path, verdict.manifest);
      context.progress("verify", verdicts.size, Math.max(audited.length, verdicts.size));
    });
    if (waiting.length > 0) continue;

    const toRead = inventory.isTraceable ? findPackagesToRead(list, all, items, real) : [];
    const unasked = toRead.filter(({ path }) => !asked.has(path));
    if (unasked.length === 0) {
      const judged = (item: AuditedPackage): Verdict => {
        const verdict = verdicts.get(item.path)!;
        const { registry } = verdict;
        return item.mismatch ? { registry, fault: item.mismatch } : verdict;
      };
      for (const item of items) warnIfUnconfirmed(context, item);
      return new Map(items.map((item) => [item, item.skipped ? undefined : judged(item)]));
    }
    for (const { path } of unasked) asked.add(path);
    await forEach(unasked, PACKAGES_AT_ONCE, (item) => readRealManifests(audit, list, item, real));
  }
}

/** How the packages of one list are judged. */
interface Inventory {
  /** A package.json says what the list should hold. */
  isTraceable: boolean;
  take(real: RealManifests): AuditedPackage[];
}

async function openInventory(audit: Audit, list: PackageList): Promise<Inventory> {
  const { context, projectRoot, omit } = audit;
  if (!list.tool) {
    const declarations = await readDeclarations(projectRoot, list.entries);
    return {
      isTraceable: declarations.manifests.has("") && list.source !== "node_modules",
      take: (real) => takeInventory(list, declarations, real, omit),
    };
  }
  const { graph, settings } = list.tool;
  const declarations = await readGraphDeclarations(projectRoot, graph, settings.content);
  if (declarations.hookFile) {
    const doubt = `${declarations.hookFile} may change what any package needs`;
    context.warn(
      "UNCONFIRMED",
      `${doubt}, so only the names that the project asks for were held to`,
    );
  }
  if (graph.format === "yarn-berry") {
    const cause =
      `The checksums of ${list.source} are not of tarballs, so its packages are unpinned`;
    const effect = "what the registry serves was verified, but not that Yarn locked those bytes";
    context.warn("UNPINNED", `${cause}: ${effect}`);
  }
  const read = createReader(declarations);
  return {
    isTraceable: declarations.manifests.has(""),
    take: (real) => takeGraphInventory(declarations, read, real, omit),
  };
}

function verdictOf({ context, pending }: Audit, item: AuditedPackage): Promise<Verdict> {
  const label = `${item.name}@${item.version}`;
  const own = { ...context, label, progress(): void {} };
  const { locked, integrity, isOptional, os, cpu, libc } = item;
  const key = JSON.stringify([locked, integrity, isOptional, os, cpu, libc]);
  if (!pending.has(key)) pending.set(key, labelErrors(own, () => checkPackage(own, item)));
  return pending.get(key)!;
}

/**
 * The packages whose real contents are needed: those that bundle and, where an entry is in doubt,
 * all that were not examined. Nothing is fetched from an address that only the lockfile names.
 */
function findPackagesToRead(
  list: PackageList,
  all: AuditedPackage[],
  items: AuditedPackage[],
  real: RealManifests,
): AuditedPackage[] {
  const { entries } = list;
  const { manifests } = real;
  const present = items.filter(({ skipped }) => skipped !== "omitted");
  const hasDoubt = present.some((item) =>
    item.mismatch || item.isUnconfirmed && !item.isPlain && item.carrier === undefined
  );
  const carriers = new Set(present.map(({ path }) => carrierOf(entries, path)));
  return all.filter((item) => {
    const { source } = item.locked;
    if (source === "link" || item.carrier !== undefined || item.mismatch) return false;
    if (source !== "registry" && item.isUnconfirmed) return false;
    return carriers.has(item.path) || hasDoubt && !manifests.has(item.path);
  });
}

async function readRealManifests(
  audit: Audit,
  list: PackageList,
  item: AuditedPackage,
  real: RealManifests,
): Promise<void> {
  const context = { ...audit.context, progress(): void {} };
  const { entries } = list;
  const isCarrier = [...entries.keys()].some((path) => carrierOf(entries, path) === item.path);
  try {
    const isListed = item.locked.source === "registry";
    if (isListed && !real.manifests.has(item.path)) {
      real.manifests.set(item.path, await lookUp(context, item));
    }
    if (isListed && !isCarrier) return;
    for (const [path, manifest] of await readContents(context, audit.projectRoot, item)) {
      // Of a registry's package, npm locks the needs that the registry lists.
      if (path !== item.path) real.carried.set(path, manifest);
      else if (!isListed) real.manifests.set(path, manifest);
    }
    real.opened.add(item.path);
  } catch (error) {
    context.options.signal?.throwIfAborted();
    if (!(error instanceof LadingError)) throw error;
    const message = `Only the lockfile says what ${item.path} needs and bundles. ${error.message}`;
    if (item.skipped !== "omitted") context.warn("UNCONFIRMED", message);
  }
}

/** A genuine package that nothing needs still runs its scripts when npm installs it. */
function warnIfUnconfirmed(context: Context, item: AuditedPackage): void {
  if (!item.isUnconfirmed || item.mismatch || item.skipped === "omitted") return;
  if (item.carrier !== undefined) return;
  if (!item.isPlausible || !item.isPlain) {
    context.warn("UNCONFIRMED", `No package.json is known to ask for ${item.path}`);
  }
}
