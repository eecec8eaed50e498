// Audits one account of a project's packages. What a package needs is learnt while it is examined,
// so the entries are judged again until that changes nothing.
import { LadingError } from "../base/errors.ts";
import { limitError } from "../base/limits.ts";
import { forEach } from "../base/tasks.ts";
import type { Verdict } from "../tree/audit.ts";
import { carrierOf, type Findings } from "../tree/audit-bundles.ts";
import { isSelected, type Item, takeInventory } from "../tree/audit-inventory.ts";
import type { Listed } from "../tree/audit-lockfiles.ts";
import { readIntent } from "../tree/audit-project.ts";
import type { AuditScope } from "../tree/audit-report.ts";
import type { Site } from "../tree/project.ts";
import { readContents } from "./audit-contents.ts";
import { examine, lookUp } from "./audit-package.ts";
import { type Context, named } from "./context.ts";

/** One call's audit. */
export interface Audit extends Required<Pick<AuditScope, "omit" | "packages">> {
  context: Context;
  site: Site;
  /** A package is examined once, however many folders and lockfiles have it. */
  pending: Map<string, Promise<Verdict>>;
}

/** Enough to keep every socket busy, and few enough for their packuments to fit in memory. */
const PACKAGES_AT_ONCE = 64;

/** The selected packages of an account, with a verdict for each that is not skipped. */
export async function auditAccount(
  audit: Audit,
  account: Listed,
): Promise<Map<Item, Verdict | undefined>> {
  const { context, site, omit, packages } = audit;
  const intent = await readIntent(site, account.entries);
  const findings: Findings = { manifests: new Map(), carried: new Map(), opened: new Set() };
  const verdicts = new Map<string, Verdict>();
  const asked = new Set<string>();
  for (;;) {
    const all = takeInventory(account, intent, findings, omit);
    const items = all.filter((item) => isSelected(item, packages));
    const audited = items.filter(({ skipped }) => !skipped);
    const limit = context.limits.packages;
    if (audited.length > limit) throw limitError(account.source, "packages", limit);

    const waiting = audited.filter(({ path }) => !verdicts.has(path));
    await forEach(waiting, PACKAGES_AT_ONCE, async (item) => {
      const verdict = await verdictOf(audit, item);
      verdicts.set(item.path, verdict);
      if (verdict.manifest) findings.manifests.set(item.path, verdict.manifest);
      context.progress("verify", verdicts.size, Math.max(audited.length, verdicts.size));
    });
    if (waiting.length > 0) continue;

    const isTraceable = intent.manifests.has("") && account.source !== "node_modules";
    const witnesses = isTraceable ? findWitnesses(account, all, items, findings) : [];
    const unasked = witnesses.filter(({ path }) => !asked.has(path));
    if (unasked.length === 0) {
      const judged = (item: Item): Verdict => {
        const verdict = verdicts.get(item.path)!;
        const { registry } = verdict;
        return item.mismatch ? { registry, fault: item.mismatch } : verdict;
      };
      for (const item of items) warnIfUnconfirmed(context, item);
      return new Map(items.map((item) => [item, item.skipped ? undefined : judged(item)]));
    }
    for (const { path } of unasked) asked.add(path);
    await forEach(unasked, PACKAGES_AT_ONCE, (item) => hear(audit, account, item, findings));
  }
}

function verdictOf({ context, pending }: Audit, item: Item): Promise<Verdict> {
  const label = `${item.name}@${item.version}`;
  const own = { ...context, label, progress(): void {} };
  const { locked, integrity, isOptional, os, cpu, libc } = item;
  const key = JSON.stringify([locked, integrity, isOptional, os, cpu, libc]);
  if (!pending.has(key)) pending.set(key, named(own, () => examine(own, item)));
  return pending.get(key)!;
}

/**
 * The packages whose real contents are needed: those that bundle and, where an entry is in doubt,
 * all that were not examined. Nothing is fetched from an address that only the lockfile names.
 */
function findWitnesses(account: Listed, all: Item[], items: Item[], findings: Findings): Item[] {
  const { entries } = account;
  const { manifests } = findings;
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

async function hear(audit: Audit, account: Listed, item: Item, findings: Findings): Promise<void> {
  const context = { ...audit.context, progress(): void {} };
  const { entries } = account;
  const isCarrier = [...entries.keys()].some((path) => carrierOf(entries, path) === item.path);
  try {
    const isListed = item.locked.source === "registry";
    if (isListed && !findings.manifests.has(item.path)) {
      findings.manifests.set(item.path, await lookUp(context, item));
    }
    if (isListed && !isCarrier) return;
    for (const [path, manifest] of await readContents(context, audit.site, item)) {
      // Of a registry's package, npm locks the needs that the registry lists.
      if (path !== item.path) findings.carried.set(path, manifest);
      else if (!isListed) findings.manifests.set(path, manifest);
    }
    findings.opened.add(item.path);
  } catch (error) {
    context.options.signal?.throwIfAborted();
    if (!(error instanceof LadingError)) throw error;
    const message = `Only the lockfile says what ${item.path} needs and bundles. ${error.message}`;
    if (item.skipped !== "omitted") context.warn("UNCONFIRMED", message);
  }
}

/** A genuine package that nothing needs still runs its scripts when npm installs it. */
function warnIfUnconfirmed(context: Context, item: Item): void {
  if (!item.isUnconfirmed || item.mismatch || item.skipped === "omitted") return;
  if (item.carrier !== undefined) return;
  if (!item.isPlausible || !item.isPlain) {
    context.warn("UNCONFIRMED", `No package.json is known to ask for ${item.path}`);
  }
}
