import { invalidOption, LadingError } from "../base/errors.ts";
import { checkRules, FLAG, oneOf, TEXT } from "../base/rules.ts";
import { createContext } from "../package/context.ts";
import type { Options } from "../package/options.ts";
import type { CallConfig, Session } from "../package/session.ts";
import { checkTreeOptions, listOf, omittedKinds } from "../project/options.ts";
import { openProjectRoot } from "../project/root.ts";
import { readToolRegistries } from "../project/tool-registries.ts";
import type { Warn } from "../project/tool-settings.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { attestationMode, type TrustSettings } from "../trust/options.ts";
import { type Audit, auditList } from "./audit-list.ts";
import type { CheckedProject } from "./checked-project.ts";
import { auditFiles, type FilesAudit } from "./files/audit-files.ts";
import { type AuditedPackage, checkSelection } from "./inventory.ts";
import { readPackageLists } from "./package-lists.ts";
import { applyPolicy } from "./policy.ts";
import type { AuditReport, AuditScope } from "./report.ts";
import { summarize, type Verdict } from "./summarize.ts";

export async function auditProject(
  session: Session,
  project: string | StorageBackend,
  given?: Options & AuditScope,
): Promise<AuditReport> {
  const checked = await checkPackages(session, project, given);
  const { context, projectRoot, source, verdicts, options } = checked;
  const { minimumReleaseAge, minimumReleaseAgeExclude } = options;
  await applyPolicy(context, projectRoot, verdicts, {
    minimumReleaseAge,
    minimumReleaseAgeExclude,
  });
  const report: AuditReport = { ...summarize(source, verdicts), warnings: context.warnings };
  return options.files ? withFiles(report, await auditFiles(checked)) : report;
}

/** Files that match the lockfile's hashes are something verified, also where nothing is signed. */
function withFiles(report: AuditReport, { files, findings }: FilesAudit): AuditReport {
  const invalid = [...report.invalid, ...findings];
  const isSound = invalid.length === 0 && report.missing.length === 0;
  return { ...report, ok: isSound && files.compared > 0, invalid, files };
}

/** @param overrides of the options that the packages are checked with. */
export async function checkPackages(
  session: Session,
  project: string | StorageBackend,
  given?: Options & AuditScope,
  overrides?: TrustSettings,
): Promise<CheckedProject> {
  const where = given?.where ?? (typeof project === "string" ? project : undefined);
  const projectRoot = openProjectRoot(project);
  const call = { ...given, where };
  const configure = (settings?: Options): Promise<CallConfig<AuditScope>> =>
    session.configure<AuditScope>(call, "auditSignatures", projectRoot.storage, settings);
  let config = await configure();
  const { omit: omitted, include } = config.options;
  const checks = { ...checksFor(config.options), ...overrides };
  checkTreeOptions({ omit: omitted, include });
  const omit = omittedKinds(config.options);
  const packages = listOf("packages", config.options.packages);

  const warnings: [string, string][] = [];
  const warn: Warn = (...it) => warnings.push(it);
  const [first, ...others] = await readPackageLists(projectRoot, config, warn);
  if (first.tool) {
    const { graph: { format }, settings } = first.tool;
    const isOnDisk = !!projectRoot.where;
    const registries = await readToolRegistries(format, settings, config.options, isOnDisk, warn);
    config = await configure(registries as Options);
  }
  const context = createContext(config, first.source, checks);
  for (const warning of warnings) context.warn(...warning);
  const audit: Audit = { context, projectRoot, omit, packages, pending: new Map() };
  const verdicts = await auditList(audit, first);
  for (const list of others) {
    const isNew = addDiffering(verdicts, await auditList(audit, list), list.source);
    if (!isNew) continue;
    const message = `${first.source} and ${list.source} differ, and both were audited`;
    context.warn("LOCKFILESDIFFER", `${message}: each is read by some release of npm`);
  }
  checkSelection([...verdicts.keys()], packages, first.source);
  return { context, projectRoot, source: first.source, verdicts, options: config.options };
}

/** Adds what a further list has of its own, and gives whether there was any. */
function addDiffering(
  verdicts: Map<AuditedPackage, Verdict | undefined>,
  more: Map<AuditedPackage, Verdict | undefined>,
  source: string,
): boolean {
  const keyOf = ({ path, locked, integrity, skipped }: AuditedPackage, verdict?: Verdict): string =>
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
  checkRules(options, { type: oneOf("registry", "build"), files: FLAG, strict: FLAG });
  checkRules(options, { lockfile: TEXT });
  if (options.strict && !options.files) throw invalidOption("strict", "given together with files");
  const { type, verifySignatures = type !== "build", verifyAttestations = type !== "registry" } =
    options;
  if (type === "build" && verifySignatures || type === "registry" && attestationMode(options)) {
    throw invalidOption("type", "left out where other options ask for the check that it drops");
  }
  return { verifySignatures, verifyAttestations, before: null, minimumReleaseAge: 0, audit: {} };
}
