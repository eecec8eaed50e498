// A project's own rules, which hold for locked packages as they would for new ones: how old a
// version must be, which kinds of source are allowed, and which names are pinned.
import { codeOf, type ErrorCode, LadingError } from "../base/errors.ts";
import { forEach } from "../base/tasks.ts";
import { parseUrl } from "../base/url.ts";
import type { Context } from "../package/context.ts";
import { readFolder } from "../project/project-files.ts";
import type { ProjectRoot } from "../project/root.ts";
import { readWorkspaces } from "../project/workspaces.ts";
import {
  isAtRegistry,
  isSameFile,
  registryFor,
  relocate,
  withoutCredentials,
} from "../registry/address.ts";
import type { AgeOptions } from "../registry/cutoff.ts";
import type { Listing } from "../registry/listing.ts";
import { checkReleaseAge } from "../registry/release-age.ts";
import { pinFor } from "../trust/options.ts";
import { unlistedPin } from "../trust/pins.ts";
import type { AuditedPackage } from "./inventory.ts";
import { describeLocked } from "./requests.ts";
import type { Verdict } from "./summarize.ts";

type Verdicts = Map<AuditedPackage, Verdict | undefined>;
type Kind = "Git" | "Remote" | "File" | "Directory" | "Registry";

const PACKUMENTS_AT_ONCE = 16;
const KINDS: Record<AuditedPackage["locked"]["source"], Kind> = {
  registry: "Registry",
  remote: "Remote",
  git: "Git",
  file: "File",
  link: "Directory",
};

/**
 * Gives a fault to each package that has none yet and breaks a rule.
 * @param ageRule the call's own, as `context` has none.
 */
export async function applyPolicy(
  context: Context,
  projectRoot: ProjectRoot,
  verdicts: Verdicts,
  ageRule: AgeOptions,
): Promise<void> {
  const workspaces = await workspaceFolders(context, projectRoot);
  const candidates = [...verdicts].filter(([{ skipped, locked }, verdict]) => {
    const isWorkspace = locked.source === "link" && workspaces.includes(locked.address ?? "");
    const isLeftOut = skipped === "omitted" || skipped === "bundled" || verdict?.isForeign;
    return !isWorkspace && !isLeftOut && !verdict?.fault;
  });
  await forEach(candidates, PACKUMENTS_AT_ONCE, async ([item, verdict]) => {
    const fault = await findBrokenRule(context, item, verdict, ageRule);
    if (!fault) return;
    verdicts.delete(item);
    verdicts.set({ ...item, skipped: undefined }, { registry: verdict?.registry ?? "", fault });
  });
}

/** They are the project's own, whatever `allowDirectory` says. */
async function workspaceFolders({ options }: Context, projectRoot: ProjectRoot): Promise<string[]> {
  if (!options.allowDirectory) return [];
  const workspaces = await readWorkspaces(projectRoot, await readFolder(projectRoot, "") ?? {});
  return [...workspaces.values()];
}

async function findBrokenRule(
  context: Context,
  item: AuditedPackage,
  verdict: Verdict | undefined,
  ageRule: AgeOptions,
): Promise<LadingError | undefined> {
  const { name, version, source } = item.locked;
  const forbidden = findForbidden(context, item, KINDS[source]);
  if (forbidden || source === "link") return forbidden;
  if (source !== "registry") {
    const pin = pinFor(context.options, name);
    return pin && unlistedPin(name, pin, describeLocked(item.locked));
  }
  const asRemote = findForbidden(context, item, "Remote");
  if (!asRemote && !ageRule.minimumReleaseAge) return undefined;
  const listing = { name, registry: await registryFor(name, context.options) };
  if (asRemote && await isAtOtherHost(context, listing, item, verdict)) return asRemote;
  try {
    await checkReleaseAge(context, listing, version!, ageRule);
  } catch (error) {
    if (codeOf(error) !== "ERELEASEAGE") throw error;
    return error as LadingError;
  }
}

function findForbidden(
  { options }: Context,
  { route, locked }: AuditedPackage,
  kind: Kind,
): LadingError | undefined {
  const allowance = options[`allow${kind}`] ?? "all";
  const isDirect = !!route && !route.dependent;
  if (allowance === "all" || allowance === "root" && isDirect) return undefined;
  const address = kind === "Remote"
    ? withoutCredentials(locked.address ?? "")
    : describeLocked(locked);
  return new LadingError(
    `EALLOW${kind.toUpperCase()}` as ErrorCode,
    `${locked.name} is locked to ${address}, but allow-${kind.toLowerCase()} is "${allowance}". ` +
      "Replace it, or relax that setting",
    { found: address },
  );
}

/** As for `ci`, a locked URL that is not the registry's is a remote tarball. */
async function isAtOtherHost(
  { options }: Context,
  { registry }: Listing,
  { locked }: AuditedPackage,
  verdict: Verdict | undefined,
): Promise<boolean> {
  const address = parseUrl(locked.address ?? "");
  if (!address) return false;
  const url = await relocate(address, registry, options);
  const listed = parseUrl(verdict?.resolved ?? "");
  if (listed && isSameFile(url, await relocate(listed, registry, options))) return false;
  return !isAtRegistry(url, registry);
}
