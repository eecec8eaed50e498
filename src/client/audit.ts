import { invalidOption, LadingError } from "../base/errors.ts";
import { checkRule, checkRules, oneOf, PLACE } from "../base/rules.ts";
import { disk } from "../host/disk-tools.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { summarize, type Verdict } from "../tree/audit.ts";
import { checkSelection, type Item } from "../tree/audit-inventory.ts";
import { readAccounts } from "../tree/audit-lockfiles.ts";
import type { AuditReport, AuditScope } from "../tree/audit-report.ts";
import { isOutside } from "../tree/entry.ts";
import { readFile } from "../tree/lockfile.ts";
import { checkTreeOptions, listOf } from "../tree/options.ts";
import type { Site } from "../tree/project.ts";
import { attestationMode, type TrustSettings } from "../trust/options.ts";
import { type Audit, auditAccount } from "./audit-account.ts";
import { storageAt } from "./caches.ts";
import { createContext } from "./context.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";

export async function auditSignatures(
  session: Session,
  project: string | StorageBackend,
  given?: Options & AuditScope,
): Promise<AuditReport> {
  checkRule("project", project, PLACE);
  const where = given?.where ?? (typeof project === "string" ? project : undefined);
  const site = await siteAt(project);
  const call = { ...given, where };
  const settled = await session.settle<AuditScope>(call, "auditSignatures", site.storage);
  const { omit = [] } = settled.options;
  const checks = checksFor(settled.options);
  checkTreeOptions({ omit });
  const packages = listOf("packages", settled.options.packages);

  const warnings: [string, string][] = [];
  const [first, ...others] = await readAccounts(site.storage, (...it) => warnings.push(it));
  const context = createContext(settled, first.source, checks);
  for (const warning of warnings) context.warn(...warning);
  const audit: Audit = { context, site, omit, packages, pending: new Map() };
  const verdicts = await auditAccount(audit, first);
  for (const account of others) {
    const isNew = addDiffering(verdicts, await auditAccount(audit, account), account.source);
    if (!isNew) continue;
    const message = `${first.source} and ${account.source} differ, and both were audited`;
    context.warn("LOCKFILESDIFFER", `${message}: each is read by some release of npm`);
  }
  checkSelection([...verdicts.keys()], packages, first.source);
  return { ...summarize(first.source, verdicts), warnings: context.warnings };
}

/** An audit reads nothing outside the project. */
async function siteAt(project: string | StorageBackend): Promise<Site> {
  const storage = await storageAt(project);
  return {
    storage,
    where: typeof project === "string" ? disk().path.resolve(project) : undefined,
    read: async (path) => isOutside(path) ? undefined : await readFile(storage, path),
  };
}

/** Adds what a further account has of its own, and gives whether there was any. */
function addDiffering(
  verdicts: Map<Item, Verdict | undefined>,
  more: Map<Item, Verdict | undefined>,
  source: string,
): boolean {
  const keyOf = ({ path, locked, integrity, skipped }: Item, verdict?: Verdict): string =>
    JSON.stringify([path, locked, integrity, skipped, verdict?.fault?.code]);
  const known = new Set([...verdicts].map((pair) => keyOf(...pair)));
  const differing = [...more].filter((pair) => !known.has(keyOf(...pair)));
  for (const [item, verdict] of differing) {
    const cause = verdict?.fault;
    const fault = cause &&
      new LadingError(cause.code, `In ${source}: ${cause.message}`, { ...cause });
    verdicts.set(item, verdict && { ...verdict, fault });
  }
  return differing.length > 0;
}

/** An audit is strict unless it is told otherwise, and no date applies to what is locked. */
function checksFor(options: Options & AuditScope): Options & TrustSettings {
  checkRules(options, { type: oneOf("registry", "build") });
  const { type, verifySignatures = type !== "build", verifyAttestations = type !== "registry" } =
    options;
  if (type === "build" && verifySignatures || type === "registry" && attestationMode(options)) {
    throw invalidOption("type", "left out where other options ask for the check that it drops");
  }
  return { verifySignatures, verifyAttestations, before: null, minimumReleaseAge: 0, audit: {} };
}
