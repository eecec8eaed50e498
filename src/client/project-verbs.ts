// The verbs that work on a whole project, or on several packages. They are large, so each loads
// on first use, and a program that only extracts starts sooner.
import type { AuditReport, AuditScope } from "../audit/report.ts";
import type { WebBytes } from "../base/bytes.ts";
import type { PackageDiff } from "../diff/diff.ts";
import type { InstallReport, SizeReport } from "../install/report-types.ts";
import type { Options } from "../package/options.ts";
import type { Receipt } from "../package/receipt.ts";
import { defaultSession } from "../package/session.ts";
import type { InstallOptions, SizeOptions } from "../project/options.ts";
import type { StorageBackend } from "../storage/backend.ts";

/**
 * The tarball that npm would publish from a folder, a back end or any specifier.
 *
 * @example
 * ```ts
 * import { pack } from "lading";
 *
 * const { integrity, fileCount } = await pack("file:.", { dryRun: true });
 * ```
 */
export async function pack(
  spec?: string | StorageBackend,
  options?: Options,
): Promise<WebBytes & Receipt> {
  const { packPackage } = await import("../package/pack.ts");
  return packPackage(defaultSession(), spec, options);
}

/**
 * Lays out a project's `node_modules` from its package.json and lockfile. It runs no script.
 *
 * @example
 * ```ts
 * import { install } from "lading";
 *
 * const { added } = await install(".", { add: ["react@18"] });
 * ```
 */
export async function install(
  project: string | StorageBackend,
  options?: Options & InstallOptions,
): Promise<InstallReport> {
  const { installProject } = await import("../install/install.ts");
  return installProject(defaultSession(), project, options);
}

/**
 * What packages weigh, with all that they depend on.
 *
 * @example
 * ```ts
 * import { size } from "lading";
 *
 * const { unpackedSize, packages } = await size(["react@18", "react-dom@18"]);
 * ```
 */
export async function size(
  specs: string | string[],
  options?: Options & SizeOptions,
): Promise<SizeReport> {
  const { sizePackages } = await import("../install/size.ts");
  return sizePackages(defaultSession(), specs, options);
}

/**
 * Checks the signatures and attestations of all that a project depends on.
 *
 * @example
 * ```ts
 * import { auditSignatures } from "lading";
 *
 * const { ok, invalid, missing } = await auditSignatures(".", { omit: ["dev"] });
 * ```
 */
export async function auditSignatures(
  project: string | StorageBackend,
  options?: Options & AuditScope,
): Promise<AuditReport> {
  const { auditProject } = await import("../audit/audit.ts");
  return auditProject(defaultSession(), project, options);
}

/**
 * The files that differ between two packages, and the changes that deserve a look. Both are
 * verified, provenance included.
 *
 * @example
 * ```ts
 * import { diff } from "lading";
 *
 * const { files, notices } = await diff("ms@2.1.2", "ms@2.1.3");
 * ```
 */
export async function diff(from: string, to: string, options?: Options): Promise<PackageDiff> {
  const { diffPackages } = await import("../diff/diff.ts");
  return diffPackages(defaultSession(), from, to, options);
}
