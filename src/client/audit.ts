import { invalidOption, LadingError } from "../base/errors.ts";
import { checkRules, oneOf } from "../base/rules.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { summarize, type Verdict } from "../tree/audit.ts";
import { checkSelection, type Item } from "../tree/audit-inventory.ts";
import { readAccounts } from "../tree/audit-lockfiles.ts";
import type { AuditReport, AuditScope } from "../tree/audit-report.ts";
import { checkTreeOptions, listOf, omittedKinds } from "../tree/options.ts";
import { attestationMode, type TrustSettings } from "../trust/options.ts";
import { type Audit, auditAccount } from "./audit-account.ts";
import { createContext } from "./context.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";
import { siteAt } from "./site.ts";

export async function auditSignatures(
  session: Session,
  project: string | StorageBackend,
  given?: Options & AuditScope,
): Promise<AuditReport> {
  const where = given?.where ?? (typeof project === "string" ? project : undefined);
  const site = await siteAt(project);
  const call = { ...given, where };
  const settled = await session.settle<AuditScope>(call, "auditSignatures", site.storage);
  const { omit: omitted, include } = settled.options;
  const checks = checksFor(settled.options);
  checkTreeOptions({ omit: omitted, include });
  const omit = omittedKinds(settled.options);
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
