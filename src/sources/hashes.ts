import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import type { Dist } from "../trust/claim.ts";
import { integrityFromShasum, parseIntegrity } from "../base/integrity.ts";

/**
 * The SRI strings that a registry's tarball must meet: the registry's own, then the caller's.
 * @throws {LadingError} `EINTEGRITY` where no bytes could meet both, or one cannot be checked.
 */
export function hashesFor(
  id: string,
  dist: Dist | undefined,
  pinned: string | undefined,
): string[] {
  const { integrity, shasum } = dist ?? {};
  const listed: unknown = integrity ||
    shasum && (typeof shasum === "string" && integrityFromShasum(shasum) || shasum);
  if (!listed) return pinned ? [pinned] : [];
  const theirs = typeof listed === "string" ? parseIntegrity(listed) : undefined;
  if (!theirs) {
    const message = `The registry's hash of ${id}, ${quote(listed)}, is none that can be checked`;
    throw new LadingError("EINTEGRITY", message, { found: listed });
  }
  const ours = pinned && parseIntegrity(pinned);
  if (!ours || pinned === listed) return [listed as string];
  if (ours.algorithm !== theirs.algorithm || ours.digests.some((d) => theirs.digests.includes(d))) {
    return [listed as string, pinned];
  }
  throw new LadingError(
    "EINTEGRITY",
    `${id} is held to ${quote(pinned)}, but the registry lists ${quote(listed)}: ` +
      "one of the two was altered. Find out which before you use it",
    { wanted: pinned, found: listed },
  );
}

/** Several SRI strings as one. The first to name an algorithm speaks for it. */
export function joinHashes([first, second]: string[]): string | undefined {
  const isNew = second && parseIntegrity(second)?.algorithm !== parseIntegrity(first)?.algorithm;
  return isNew ? `${first} ${second}` : first;
}
