import { LadingError } from "../base/errors.ts";
import { asObject, isObject, own } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { checkRules, type Rule } from "../base/rules.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { compareVersions, parseVersion, type Version } from "../semver/version.ts";
import { classifyWanted } from "../specifier/registry-spec.ts";
import { cutoffOf, isExcluded } from "./cutoff.ts";
import type { Manifest, Packument } from "./documents.ts";
import { normalizeBin } from "./normalize.ts";
import { withParsedDate } from "./parse-date.ts";
import { drawbacks, type PickOptions, suits } from "./preference.ts";

const NOT_TAKEN: Rule = ["left out: lading does not take it", (value) => !value];

/** As `pickManifest`, but gives the key in `versions`, which an entry may contradict. */
export function pickVersion(packument: Packument, wanted = "", options: PickOptions = {}): string {
  if (!isObject(packument) || typeof wanted !== "string") {
    throw new LadingError("EINVALIDSPEC", "Picking takes a packument, and a version, range or tag");
  }
  const name = typeof packument.name === "string" ? packument.name : "the package";
  const versions = asObject(packument.versions);
  const tags = asObject(packument["dist-tags"]);
  const cutoff = isExcluded(options, name) ? Infinity : cutoffOf(options);
  if (cutoff < Infinity && !isObject(packument.time) && Object.keys(versions).length > 0) {
    throw new LadingError(
      "EBADRESPONSE",
      `The registry gives no dates for ${name}, so before and minimumReleaseAge cannot be ` +
        "checked: drop them, or use a registry that does",
    );
  }
  // A version without a date cannot be shown to be old enough.
  const isOldEnough = (key: string): boolean => {
    if (cutoff === Infinity || isExcluded(options, name, key)) return true;
    const time = own(packument.time, key);
    return typeof time === "string" && Date.parse(time) <= cutoff;
  };
  const isOffered = (key: unknown): key is string =>
    typeof key === "string" && isObject(own(versions, key)) && isOldEnough(key);
  const refuse = (): LadingError => noMatch(name, wanted, packument, cutoff);

  let rangeText = wanted.trim();
  const type = classifyWanted(rangeText, `${name}@${wanted}`);
  if (type !== "range") {
    const key = type === "tag" ? own(tags, rangeText) : parseVersion(rangeText, true)!.version;
    if (isOffered(key)) return key;
    if (type === "version" || typeof key !== "string" || isOldEnough(key)) throw refuse();
    rangeText = `<=${key}`;
  }
  const tagged = own(tags, options.defaultTag ?? "latest");
  if (isOffered(tagged) && suits(tagged, asObject(versions[tagged]), rangeText, options)) {
    return tagged;
  }

  const offered = Object.keys(versions).filter(isOffered);
  if (offered.length === 0) {
    const reason = cutoff < Infinity
      ? `published by ${new Date(cutoff).toISOString()}; check before and minimumReleaseAge`
      : "on the registry";
    throw new LadingError("ENOVERSIONS", `There is no version of ${name} ${reason}`, { wanted });
  }
  const range = parseRange(rangeText, true) ?? [];
  let best: string | undefined;
  let fewest = Infinity;
  for (const [key] of newestFirst(offered, (version) => satisfies(version, range))) {
    const count = drawbacks(key, asObject(versions[key]), options);
    if (count < fewest) {
      best = key;
      fewest = count;
    }
    if (count === 0) break;
  }
  if (best === undefined) throw refuse();
  return best;
}

/** The packument to pick from under `includeStaged`: with its staged versions, if they are needed. */
export function withStaged(packument: Packument, wanted: string, options: PickOptions): Packument {
  try {
    pickVersion(packument, wanted, options);
    return packument;
  } catch {
    const staged = asObject(asObject(packument.stagedVersions).versions) as Packument["versions"];
    return { ...packument, versions: { ...staged, ...packument.versions } };
  }
}

function newestFirst(keys: string[], keep: (version: Version) => boolean): [string, Version][] {
  const kept: [string, Version][] = [];
  for (const key of keys) {
    const version = parseVersion(key, true);
    if (version && keep(version)) kept.push([key, version]);
  }
  return kept.sort(([, a], [, b]) => compareVersions(b, a));
}

function noMatch(name: string, wanted: string, packument: Packument, cutoff: number): LadingError {
  const versions = Object.keys(asObject(packument.versions));
  const distTags = asObject(packument["dist-tags"]);
  const range = parseRange(wanted, true) ?? [];
  const policy = asObject(packument.policyRestrictions);
  if (newestFirst(Object.keys(asObject(policy.versions)), (v) => satisfies(v, range)).length > 0) {
    const message = `The registry's policy forbids ${name}@${wanted}: ${quote(policy.message)}`;
    return new LadingError("E403", message, { wanted });
  }
  const known = newestFirst(versions, () => true);
  const aim = range[0]?.[0]?.version;
  const newer = aim ? known.filter(([, version]) => compareVersions(version, aim) > 0).length : 0;
  const nearest = known.slice(Math.max(0, newer - 2), newer + 3).map(([key]) => key).reverse();
  const tags = Object.entries(distTags).filter(([, key]) => typeof key === "string").slice(0, 8)
    .map(([tag, key]) => `${tag} (${key})`.slice(0, 80));
  const date = cutoff < Infinity ? ` published by ${new Date(cutoff).toISOString()}` : "";
  return new LadingError(
    "ETARGET",
    `No version of ${name}${date} matches ${quote(wanted)}. ` +
      `Tags: ${tags.join(", ") || "none"}. Nearest versions: ${nearest.join(", ") || "none"}`,
    { wanted, versions, distTags },
  );
}

/**
 * Picks the version that npm would: the default tag's if it fits, else the highest that fits,
 * preferring one whose `engines` agree and then one that is not deprecated.
 * @param wanted a version, a range or a tag.
 * @throws {LadingError} `ETARGET` or `ENOVERSIONS`; `EBADRESPONSE` where a date is asked for and
 * the packument has no `time`.
 */
export function pickManifest(
  packument: Packument,
  wanted?: string,
  options?: PickOptions,
): Manifest {
  checkRules(options ?? {}, { avoidStrict: NOT_TAKEN, includeStaged: NOT_TAKEN });
  const key = pickVersion(packument, wanted ?? "", withParsedDate(options ?? {}));
  const { bin: declared, ...manifest } = packument.versions[key];
  const bin = normalizeBin(manifest.name, declared);
  return (bin ? { ...manifest, bin } : manifest) as Manifest;
}
