import type { HeaderMap } from "./message.ts";

// The rules of RFC 9111 for a private cache. All times are in milliseconds.

/** A response's headers, and when its age was zero by our clock. */
interface Dated {
  headers: HeaderMap;
  born: number;
}

const DAY = 86_400_000;

/** The directives of `Cache-Control` (section 5.2). Of two with one name, the first counts. */
export function directivesOf(headers: HeaderMap): Map<string, string> {
  const text = headers.get("cache-control") ??
    (/no-cache/i.test(headers.get("pragma") ?? "") ? "no-cache" : "");
  const directives = new Map<string, string>();
  for (const [, name, quoted, bare] of text.matchAll(/([^\s,=]+)(?:=(?:"([^"]*)"?|([^\s,]*)))?/g)) {
    const key = name.toLowerCase();
    if (!directives.has(key)) directives.set(key, quoted ?? bare ?? "");
  }
  return directives;
}

/** Delta-seconds (section 1.2.2). What is not a count of seconds is none. */
function duration(seconds = ""): number {
  return /^\d+$/.test(seconds) ? Math.min(+seconds, 2 ** 31) * 1000 : 0;
}

/** `Date.parse` alone would read "0" and "3000" as years, and asctime's form as local time. */
function dateOf(headers: HeaderMap, name: string): number {
  const text = headers.get(name) ?? "";
  if (!/ \d\d:\d\d:\d\d (GMT|\d{4})$/.test(text)) return NaN;
  return Date.parse(text.endsWith("GMT") ? text : `${text} GMT`);
}

/** When a response's age was zero, from when it was asked for and when it came (section 4.2.3). */
export function birthOf(headers: HeaderMap, asked: number, received: number): number {
  const byAge = asked - duration(headers.get("age")?.split(",")[0]);
  // `Date` is cut to whole seconds, which must not use up a lifetime of one second.
  const byDate = dateOf(headers, "date") + 999;
  return Math.min(byAge, Number.isNaN(byDate) ? received : byDate);
}

/** Section 4.2.1, and the usual tenth of the time since the last change, up to a day (4.2.2). */
function lifetimeOf({ headers, born }: Dated): number {
  const maxAge = directivesOf(headers).get("max-age");
  if (maxAge !== undefined) return duration(maxAge);
  const date = dateOf(headers, "date") || born;
  if (headers.has("expires")) return dateOf(headers, "expires") - date || 0;
  return Math.min((date - dateOf(headers, "last-modified")) / 10, DAY) || 0;
}

/** Whether a response may be used once it is stale (section 4.2.4). */
export function mayServeStale({ headers }: Dated): boolean {
  const directives = directivesOf(headers);
  return !directives.has("must-revalidate") && !directives.has("no-cache");
}

/** Whether a stored response answers a request without asking the server. */
export function isFresh(stored: Dated, request: HeaderMap, now: number): boolean {
  const asked = directivesOf(request);
  const age = now - stored.born;
  // A negative age means that the clock was set back, so the real one is unknown.
  if (age < 0 || asked.has("no-cache") || directivesOf(stored.headers).has("no-cache")) {
    return false;
  }
  if (asked.has("max-age") && age >= duration(asked.get("max-age"))) return false;
  const maxStale = mayServeStale(stored) ? asked.get("max-stale") : undefined;
  const grace = maxStale === "" ? Infinity : duration(maxStale);
  return age + duration(asked.get("min-fresh")) < lifetimeOf(stored) + grace;
}

/** The request headers that a response depends on (section 4.1). */
export function variesOn(headers: HeaderMap): string[] {
  return headers.get("vary")?.toLowerCase().match(/[^\s,]+/g) ?? [];
}

/** Section 3. Only full successes are kept, so that a package shows as soon as it is published. */
export function isStorable(status: number, headers: HeaderMap): boolean {
  return status === 200 && !directivesOf(headers).has("no-store") &&
    !variesOn(headers).includes("*");
}
