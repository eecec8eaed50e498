import { invalidOption } from "../base/errors.ts";

/** Which versions are too young to be picked. */
export interface AgeOptions {
  /** Pass over versions published after this time. A date with no time of day is in UTC. */
  before?: Date | string | number | null;
  /** Pass over versions younger than this many minutes. */
  minimumReleaseAge?: number;
}

/** Engines read anything but ISO dates as they please, and find a date even in "version 2". */
function parseDate(text: string): number {
  if (/^\d{12,}$/.test(text)) return +text;
  const hasMonthName = /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/i.test(text);
  if (hasMonthName) {
    return /\d{4}/.test(text) ? Date.parse(/:|GMT|UTC/.test(text) ? text : `${text} UTC`) : NaN;
  }
  const [, a, b = "1", c = "1", time = ""] = /^(\d{4})(\d\d)(\d\d)$/.exec(text) ??
    /^(\d+)(?:[-/.](\d+)(?:[-/.](\d+)(?:[T ]+(.+))?)?)?$/.exec(text) ?? ["", ""];
  let [year, month, day] = [a, b, c];
  if (a.length !== 4) {
    // 01/02/2024 is in January for some and in February for others.
    if (c.length !== 4 || +a <= 12 && +b <= 12 && +a !== +b) return NaN;
    [year, month, day] = +a > 12 ? [c, b, a] : [c, a, b];
  }
  const date = [year, month.padStart(2, "0"), day.padStart(2, "0")].join("-");
  if (new Date(date).getUTCDate() !== +day) return NaN;
  return Date.parse(
    time ? `${date}T${time.replace(/ ?(?:UTC|GMT)$/, "Z").replace(" ", "")}` : date,
  );
}

/** The latest time of publication that the options allow, or `Infinity`. */
export function cutoffOf({ before, minimumReleaseAge: age = 0 }: AgeOptions): number {
  let date = Infinity;
  if (before != null && before !== "") {
    date = new Date(typeof before === "string" ? parseDate(before.trim()) : before).getTime();
  }
  if (Number.isNaN(date)) throw invalidOption("before", "a date with the year first: 2025-01-31");
  if (!(age >= 0 && age < 1e10)) throw invalidOption("minimumReleaseAge", "a number of minutes");
  return Math.min(date, age ? Date.now() - age * 60_000 : Infinity);
}
