import { LadingError } from "./errors.ts";
import { isObject } from "./json.ts";
import type { Rule } from "./rules.ts";

/** Bounds on what a package may cost. They count bytes seen, not sizes declared. */
export interface Limits {
  /** Bytes of a tarball as downloaded. Default: 1 GiB. */
  tarballBytes: number;
  /** Bytes of an archive once inflated. Default: 4 GiB, or 1 GiB into memory. */
  unpackedBytes: number;
  /** Entries of an archive. Default: 500,000. */
  entries: number;
  /** Bytes of a packument or any other JSON document. Default: 256 MiB. */
  documentBytes: number;
  /** Packages in one dependency tree. Default: 50,000. */
  packages: number;
}

const GIB = 2 ** 30;

/** The caller's limits over the defaults. */
export function withDefaultLimits(limits?: Partial<Limits>, into?: "memory"): Limits {
  return {
    tarballBytes: limits?.tarballBytes ?? GIB,
    unpackedBytes: limits?.unpackedBytes ?? (into === "memory" ? GIB : 4 * GIB),
    entries: limits?.entries ?? 500_000,
    documentBytes: limits?.documentBytes ?? GIB / 4,
    packages: limits?.packages ?? 50_000,
  };
}

/** The refusal of `what` for passing one of the caller's limits. */
export function limitError(what: string, limit: keyof Limits, wanted: number): LadingError {
  return new LadingError(
    "ELIMIT",
    `${what} passes limits.${limit} (${wanted}); raise that limit if you expect this much`,
    { limit, wanted },
  );
}

export const LIMITS: Rule = [
  "an object of numbers above 0: tarballBytes, unpackedBytes, entries, documentBytes, packages",
  (value) =>
    isObject(value) &&
    Object.entries(value).every(([name, limit = 1]) =>
      Object.hasOwn(withDefaultLimits(), name) && typeof limit === "number" && limit > 0
    ),
];
