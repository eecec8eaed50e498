import { invalidOption } from "../base/errors.ts";

/** Which versions are too young to be picked. */
export interface AgeOptions {
  /** Pass over versions published after this time. A date with no time of day is in UTC. */
  before?: Date | string | number | null;
  /** Pass over versions younger than this many minutes. */
  minimumReleaseAge?: number;
}

/** The latest time of publication that the options allow, or `Infinity`. Text is parsed first. */
export function cutoffOf({ before, minimumReleaseAge: age = 0 }: AgeOptions): number {
  const date = before === undefined || before === null ? Infinity : new Date(before).getTime();
  if (Number.isNaN(date)) throw invalidOption("before", "a date with the year first: 2025-01-31");
  if (!(age >= 0 && age < 1e10)) throw invalidOption("minimumReleaseAge", "a number of minutes");
  return Math.min(date, age ? Date.now() - age * 60_000 : Infinity);
}
