import { memoize } from "../base/memoize.ts";

/** A semantic version, without its build metadata. */
export interface Version {
  major: number;
  minor: number;
  patch: number;
  prerelease: readonly string[];
  /** The clean text: no `v`, no leading zeros, no build metadata. */
  version: string;
}

/** npm's bound, which also keeps every pattern here and in ranges cheap. */
export const MAX_VERSION_LENGTH = 256;

const IDENTIFIERS = "[\\dA-Za-z-]+(?:\\.[\\dA-Za-z-]+)*";
const NUMBERS = "(\\d+)\\.(\\d+)\\.(\\d+)";
const STRICT = new RegExp(`^v?${NUMBERS}(?:-(${IDENTIFIERS}))?(?:\\+${IDENTIFIERS})?$`);
const LOOSE = new RegExp(`^[v=\\s]*${NUMBERS}(?:-?(${IDENTIFIERS}))?(?:\\+${IDENTIFIERS})?$`);
const LEADING_ZERO = /(?:^|\.)0\d+(?:\.|$)/;
const NUMERIC = /^\d+$/;

/** `loose` admits what was published before semver 2: `=1.02.3`, `0.4.0rc7`. */
export function parseVersion(text: unknown, loose = false): Version | undefined {
  if (typeof text !== "string" || text.length > MAX_VERSION_LENGTH) return undefined;
  return loose ? readLoosely(text) : readStrictly(text);
}

// A tree asks about the same few hundred versions again and again.
const readLoosely = /* @__PURE__ */ memoize((text) => readVersion(text, true));
const readStrictly = /* @__PURE__ */ memoize((text) => readVersion(text, false));

function readVersion(text: string, loose: boolean): Version | undefined {
  const match = (loose ? LOOSE : STRICT).exec(text.trim());
  if (!match) return undefined;
  const [, major, minor, patch, label] = match;
  const identifiers = label?.split(".") ?? [];
  if (!loose && LEADING_ZERO.test([major, minor, patch, ...identifiers].join("."))) {
    return undefined;
  }
  return makeVersion([major, minor, patch].map(Number), identifiers.map(dropLeadingZeros));
}

function dropLeadingZeros(identifier: string): string {
  const isNumber = NUMERIC.test(identifier) && Number(identifier) < Number.MAX_SAFE_INTEGER;
  return isNumber ? String(Number(identifier)) : identifier;
}

/** Absent numbers are zero. Gives `undefined` where one is too large to be exact. */
export function makeVersion(
  [major = 0, minor = 0, patch = 0]: readonly number[],
  prerelease: readonly string[] = [],
): Version | undefined {
  if (!Number.isSafeInteger(Math.max(major, minor, patch))) return undefined;
  const label = prerelease.length > 0 ? `-${prerelease.join(".")}` : "";
  return { major, minor, patch, prerelease, version: `${major}.${minor}.${patch}${label}` };
}

/** Compares the three numbers alone. */
export function compareReleases(a: Version, b: Version): number {
  return a.major - b.major || a.minor - b.minor || a.patch - b.patch;
}

/** Negative where `a` comes first, by https://semver.org/#spec-item-11. */
export function compareVersions(a: Version, b: Version): number {
  return compareReleases(a, b) || comparePrereleases(a.prerelease, b.prerelease);
}

function comparePrereleases(a: readonly string[], b: readonly string[]): number {
  // A release comes after its prereleases.
  if (a.length === 0) return b.length === 0 ? 0 : 1;
  if (b.length === 0) return -1;
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compareIdentifiers(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Numbers compare by value, and come before words. */
function compareIdentifiers(a: string, b: string): number {
  const aIsNumber = NUMERIC.test(a);
  const bIsNumber = NUMERIC.test(b);
  if (aIsNumber && bIsNumber) return Number(a) - Number(b);
  if (aIsNumber) return -1;
  if (bIsNumber) return 1;
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
