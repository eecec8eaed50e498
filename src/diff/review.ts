// Fetches the packages that an update brings and replaces, and tells what deserves a look.
import { codeOf, LadingError } from "../base/errors.ts";
import { parseIntegrity } from "../base/integrity.ts";
import { forEach } from "../base/tasks.ts";
import { PACKAGES_AT_ONCE } from "../install/fetchers.ts";
import { type Fetcher, openFetcher, withTarball } from "../package/fetcher.ts";
import type { Options } from "../package/options.ts";
import type { CallConfig } from "../package/session.ts";
import type { LockedPackage } from "../project/lockfiles/locked-package.ts";
import { withoutCredentials } from "../registry/address.ts";
import { parseDependency } from "../specifier/parse.ts";
import { findUnmetField } from "../trust/attestation/policy.ts";
import { pinFor, type TrustSettings } from "../trust/options.ts";
import { describeSigner } from "../trust/pins.ts";
import { compareTraits, type Notice, notice } from "./notices.ts";
import { readTraits, type Traits } from "./traits.ts";

const REGISTRY = "a registry";
const HOUR = 3600_000;
/** Most malicious releases are found and taken down within a day. */
const YOUNG = 24 * HOUR;
/** The codes that say that a package is bad, and not that it is out of reach. */
const FAILED_CHECK = /^(E(INTEGRITY|MISSING|EXPIRED|ATTESTATION|MANIFEST|PROVENANCE|UNSAFE)|TAR_)/;

/** A notice about one package of many, or about the trust file. */
export interface NamedNotice extends Notice {
  name: string;
}

/** One exact package. With no `source`, it is a registry's. */
export type PackageId =
  & Pick<LockedPackage, "name" | "version" | "resolved" | "integrity">
  & Partial<Pick<LockedPackage, "source">>;

/** A package that comes, one that goes, or one that replaces another. */
export interface Update {
  before?: PackageId;
  after?: PackageId;
}

export interface Review {
  notices: NamedNotice[];
  /** Of a package of the updates, if it could be fetched. */
  traitsOf(id: PackageId): Traits | undefined;
}

/** A package that cannot be fetched, or fails a check, gives a notice and stops nothing. */
export async function reviewUpdates(config: CallConfig, updates: Update[]): Promise<Review> {
  const wanted = new Map<string, { id: PackageId; isNew: boolean }>();
  for (const { before } of updates) {
    if (before) wanted.set(keyOf(before), { id: before, isNew: false });
  }
  for (const { after } of updates) if (after) wanted.set(keyOf(after), { id: after, isNew: true });

  const outcomes = new Map<string, Traits | LadingError>();
  const { onProgress } = config.options;
  await forEach(wanted, PACKAGES_AT_ONCE, async ([key, { id, isNew }]) => {
    outcomes.set(key, await inspect(config, id, isNew));
    onProgress?.({
      phase: "install",
      spec: labelOf(id),
      loaded: outcomes.size,
      total: wanted.size,
    });
  });

  const notices = new Map<string, NamedNotice>();
  for (const { before, after } of updates) {
    if (!after) continue;
    const [was, is] = [before && outcomes.get(keyOf(before)), outcomes.get(keyOf(after))!];
    for (const found of noticesOf(config, { before, after }, was, is)) {
      notices.set(found.message, { ...found, name: after.name });
    }
  }
  return {
    notices: [...notices.values()],
    traitsOf(id) {
      const outcome = outcomes.get(keyOf(id));
      return outcome instanceof LadingError ? undefined : outcome;
    },
  };
}

/** Such a notice has the code of the error. */
export function isFailedCheck({ code }: Notice): boolean {
  return FAILED_CHECK.test(code);
}

function keyOf({ name, version, resolved, integrity }: PackageId): string {
  return JSON.stringify([name, version, resolved, integrity]);
}

function labelOf({ name, version, resolved = "" }: PackageId): string {
  return `${name}@${version ?? withoutCredentials(resolved)}`;
}

/** Where a package comes from. A later commit of a repository comes from the same place. */
function placeOf({ source = "registry", resolved = "" }: PackageId): string {
  return source === "registry" ? REGISTRY : withoutCredentials(resolved.split("#")[0]);
}

async function inspect(
  config: CallConfig,
  id: PackageId,
  isNew: boolean,
): Promise<Traits | LadingError> {
  const { verifyAttestations, verifySignatures } = config.options;
  // What is being replaced need not meet today's policy.
  const checks: Options = isNew ? { verifyAttestations: verifyAttestations ?? true } : {
    verifyAttestations: verifyAttestations !== false,
    verifySignatures: verifySignatures !== false && "auto",
    provenance: {},
  };
  async function attempt(overrides: Options): Promise<Traits> {
    const fetcher = await openLocked(config, id, overrides);
    return withTarball(fetcher, (tarball) => readTraits(fetcher, tarball));
  }
  try {
    return await attempt(checks).catch((error: unknown) => {
      // Many mirrors advertise attestations that they do not serve.
      if (codeOf(error) !== "EMISSINGATTESTATION" || verifyAttestations) throw error;
      return attempt({ ...checks, verifyAttestations: false });
    });
  } catch (error) {
    config.options.signal?.throwIfAborted();
    if (error instanceof LadingError && error.code !== "EINVALIDOPTION") return error;
    throw error;
  }
}

function openLocked(config: CallConfig, id: PackageId, checks: Options): Promise<Fetcher> {
  const { name, version = "", source = "registry", resolved = "", integrity } = id;
  // One hash says which bytes are meant, so the configured registry can be asked for them.
  // With none or several, only the locked URL shows what would be installed.
  const isExact = parseIntegrity(integrity ?? "")?.digests.length === 1;
  const overrides: Options & TrustSettings = {
    ...checks,
    integrity: source === "git" ? undefined : integrity,
    resolved: source === "registry" && !isExact && /^https?:/i.test(resolved)
      ? resolved
      : undefined,
    before: null,
    minimumReleaseAge: 0,
    fullMetadata: true,
    ignoreScripts: true,
    // A broken pin must not hide what else the version does. It gets a notice of its own.
    pins: undefined,
  };
  const spec = parseDependency(
    name,
    source === "registry" ? version : resolved,
    config.options.where,
  );
  return openFetcher(config, spec, overrides);
}

function* noticesOf(
  { options }: CallConfig,
  { before, after }: Update & { after: PackageId },
  was: Traits | LadingError | undefined,
  is: Traits | LadingError,
): Generator<Notice> {
  const label = labelOf(after);
  const place = placeOf(after);
  if (place !== (before ? placeOf(before) : REGISTRY)) {
    yield notice("SOURCECHANGED", `${label} ${before ? "now comes" : "comes"} from ${place}`);
  } else if (before && before.version === after.version && after.source !== "git") {
    yield notice("SOURCECHANGED", `${label} keeps its version, but has another hash or URL`);
  }
  if (is instanceof LadingError) {
    if (isFailedCheck(is)) yield notice(is.code, is.message);
    else yield notice("UNCHECKED", `${label} could not be fetched: ${is.code} ${is.message}`);
    return;
  }
  if (was instanceof LadingError) {
    const reason = `${was.code} ${was.message}`;
    yield notice("UNCHECKED", `${label} could not be compared with ${labelOf(before!)}: ${reason}`);
  }
  const earlier = was instanceof LadingError ? undefined : was;
  yield* compareTraits(earlier, is);

  const pin = pinFor(options, after.name);
  const skipped = [is, earlier].find((traits) => traits?.provenance.status === "skipped");
  if (skipped && (earlier || pin) && options.verifyAttestations !== false) {
    const reason = `the registry does not serve the provenance of ${skipped.id}`;
    yield notice("UNCHECKED", `The signer of ${label} could not be compared: ${reason}`);
  }
  if (pin && is.provenance.status !== "skipped" && findUnmetField(is.provenance, pin)) {
    yield notice(
      "PINBROKEN",
      `${label} was not built by its pinned signer, ${describeSigner(pin)}`,
    );
  }
  const age = Date.now() - Date.parse(is.published ?? "");
  if (age < YOUNG) {
    const hours = Math.floor(age / HOUR);
    const when = hours < 2 ? "less than 2 hours" : `${hours} hours`;
    yield notice("NEWRELEASE", `${label} was published ${when} ago`);
  }
}
