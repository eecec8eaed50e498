import type { AuditReport, AuditScope } from "../audit/report.ts";
import type { WebBytes } from "../base/bytes.ts";
import type { PackageDiff } from "../diff/diff.ts";
import type { InstallReport, SizeReport } from "../install/report-types.ts";
import { extractPackage } from "../package/extract.ts";
import { openPackage, type Package } from "../package/open.ts";
import type { Options } from "../package/options.ts";
import type { Receipt } from "../package/receipt.ts";
import { createSession } from "../package/session.ts";
import { bindTarball, type Tarball } from "../package/tarball.ts";
import type { Unpacked } from "../package/unpack.ts";
import { verifyPackage } from "../package/verify.ts";
import type { InstallOptions, SizeOptions } from "../project/options.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import type { StorageBackend } from "../storage/backend.ts";

/** The verbs, with shared defaults, cache, keys, sockets and requests in flight. */
export interface Client {
  /** The tarball's URL, the file's path, or the repository with a commit. */
  resolve(spec: string, options?: Options): Promise<string>;
  /** The manifest of the version that npm would pick, with its signature checked. */
  manifest(spec: string, options?: Options): Promise<Manifest>;
  /** Every version of a package. */
  packument(spec: string, options?: Options): Promise<Packument>;
  /** The verified tarball. */
  tarball: Tarball;
  /** Replaces what a folder or a back end holds by a package's files, whole or not at all. */
  extract(spec: string, destination: string | StorageBackend, options?: Options): Promise<Receipt>;
  /** A package's files, in memory. */
  unpack(spec: string, options?: Options): Promise<Unpacked>;
  /** Runs every check, provenance included, and writes nothing. */
  verify(spec: string, options?: Options): Promise<Receipt>;
  /** The verbs above, bound to one specifier. */
  open(spec: string, options?: Options): Package;
  /** The files that differ between two packages, and the changes that deserve a look. */
  diff(from: string, to: string, options?: Options): Promise<PackageDiff>;
  /** The tarball that npm would publish. */
  pack(spec?: string | StorageBackend, options?: Options): Promise<WebBytes & Receipt>;
  /** Lays out a project's `node_modules`. */
  install(
    project: string | StorageBackend,
    options?: Options & InstallOptions,
  ): Promise<InstallReport>;
  /** What packages weigh, with all that they depend on. */
  size(specs: string | string[], options?: Options & SizeOptions): Promise<SizeReport>;
  /** Checks the signatures and attestations of all that a project depends on. */
  auditSignatures(
    project: string | StorageBackend,
    options?: Options & AuditScope,
  ): Promise<AuditReport>;
}

/**
 * Makes a client whose calls share their defaults, cache, keys, sockets and requests in flight.
 *
 * @example
 * ```ts
 * import { createClient } from "lading";
 *
 * const client = createClient({ verifySignatures: "require" });
 * await client.extract("ms@2", "out/ms");
 * ```
 * @throws {LadingError} `EINVALIDOPTION` for a default that is wrong.
 */
export function createClient(
  defaults?: Options & InstallOptions & SizeOptions & AuditScope,
): Client {
  const session = createSession(defaults);
  const open: Client["open"] = (spec, options) => openPackage(session, spec, options);
  return {
    resolve: (spec, options) => open(spec, options).resolve(),
    manifest: (spec, options) => open(spec, options).manifest(),
    packument: (spec, options) => open(spec, options).packument(),
    tarball: bindTarball(() => session),
    extract: (spec, destination, options) => extractPackage(session, spec, destination, options),
    unpack: (spec, options) => open(spec, options).unpack(),
    verify: (spec, options) => verifyPackage(session, spec, options),
    open,
    async diff(from, to, options) {
      const { diffPackages } = await import("../diff/diff.ts");
      return diffPackages(session, from, to, options);
    },
    async pack(spec, options) {
      const { packPackage } = await import("../package/pack.ts");
      return packPackage(session, spec, options);
    },
    async install(project, options) {
      const { installProject } = await import("../install/install.ts");
      return installProject(session, project, options);
    },
    async size(specs, options) {
      const { sizePackages } = await import("../install/size.ts");
      return sizePackages(session, specs, options);
    },
    async auditSignatures(project, options) {
      const { auditProject } = await import("../audit/audit.ts");
      return auditProject(session, project, options);
    },
  };
}
