import { invalidOption } from "../base/errors.ts";
import { limitError } from "../base/limits.ts";
import { checkRule, checkRules, oneOf, PLACE } from "../base/rules.ts";
import { forEach } from "../base/tasks.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { summarize, type Verdict } from "../tree/audit.ts";
import { type Item, takeInventory } from "../tree/audit-inventory.ts";
import type { AuditReport, AuditScope } from "../tree/audit-report.ts";
import { checkTreeOptions, listOf } from "../tree/options.ts";
import { attestationMode } from "../trust/options.ts";
import { examine } from "./audit-package.ts";
import { storageAt } from "./caches.ts";
import { createContext, named } from "./context.ts";
import type { Options } from "./options.ts";
import type { Session } from "./session.ts";

/** Enough to keep every socket busy, and few enough for their packuments to fit in memory. */
const PACKAGES_AT_ONCE = 64;

export async function auditSignatures(
  session: Session,
  project: string | StorageBackend,
  given?: Options & AuditScope,
): Promise<AuditReport> {
  checkRule("project", project, PLACE);
  const where = given?.where ?? (typeof project === "string" ? project : undefined);
  const storage = await storageAt(project);
  const settled = await session.settle<AuditScope>({ ...given, where }, "auditSignatures", storage);
  const { options, limits } = settled;
  const checks = checksFor(options);
  checkTreeOptions({ omit: options.omit });
  const scope = { omit: options.omit, packages: listOf("packages", options.packages) };
  const { source, items } = await takeInventory(storage, scope);
  const audited = items.filter(({ skipped }) => !skipped);
  if (audited.length > limits.packages) throw limitError(source, "packages", limits.packages);

  const context = createContext(settled, source, checks);
  const pending = new Map<string, Promise<Verdict>>();
  const verdicts = new Map<Item, Verdict>();
  await forEach(audited, PACKAGES_AT_ONCE, async (item) => {
    const label = `${item.name}@${item.version}`;
    const own = { ...context, label, progress(): void {} };
    const key = `${label} ${item.integrity}`;
    const verdict = pending.get(key) ?? named(own, () => examine(own, item));
    pending.set(key, verdict);
    verdicts.set(item, await verdict);
    context.progress("verify", verdicts.size, audited.length);
  });
  return { ...summarize(source, items, verdicts), warnings: context.warnings };
}

/** An audit is strict unless it is told otherwise, and no date applies to what is locked. */
function checksFor(options: Options & AuditScope): Options {
  checkRules(options, { type: oneOf("registry", "build") });
  const { type, verifySignatures = type !== "build", verifyAttestations = type !== "registry" } =
    options;
  if (type === "build" && verifySignatures || type === "registry" && attestationMode(options)) {
    throw invalidOption("type", "left out where other options ask for the check that it drops");
  }
  return { verifySignatures, verifyAttestations, before: null, minimumReleaseAge: 0 };
}
