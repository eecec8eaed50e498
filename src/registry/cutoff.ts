import { invalidOption } from "../base/errors.ts";
import { matchesGlob } from "../base/glob.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";

/** Which versions are too young to be picked. */
export interface AgeOptions {
  /** Pass over versions published after this time. A date with no time of day is in UTC. */
  before?: Date | string | number | null;
  /** Pass over versions younger than this many minutes. */
  minimumReleaseAge?: number;
  /** What those two let through: names, globs such as `@acme/*`, or `name@version`. */
  minimumReleaseAgeExclude?: string[];
}

/** The latest time of publication that the options allow, or `Infinity`. Text is parsed first. */
export function cutoffOf({ before, minimumReleaseAge: age = 0 }: AgeOptions): number {
  const date = before === undefined || before === null ? Infinity : new Date(before).getTime();
  if (Number.isNaN(date)) throw invalidOption("before", "a date with the year first: 2025-01-31");
  if (!(age >= 0 && age < 1e10)) throw invalidOption("minimumReleaseAge", "a number of minutes");
  return Math.min(date, age ? Date.now() - age * 60_000 : Infinity);
}

/** Whether the age rule passes a version or, without one, every version of a package. */
export function isExcluded(options: AgeOptions, name: string, version?: string): boolean {
  return (options.minimumReleaseAgeExclude ?? []).some((entry) => {
    const [, pattern = "", versions] = /^(.[^@]*)(?:@(.+))?$/s.exec(entry.trim()) ?? [];
    if (!matchesGlob(pattern, name)) return false;
    if (versions === undefined) return true;
    const parsed = parseVersion(version, true);
    return !!parsed && satisfies(parsed, parseRange(versions) ?? []);
  });
}
