import type { Manifest, Packument } from "../registry/documents.ts";
import { parsePlainSpec } from "../spec/plain.ts";
import type { StorageBackend } from "../storage/backend.ts";
import type { AuditReport, AuditScope } from "../tree/audit-report.ts";
import type { InstallOptions, SizeOptions } from "../tree/options.ts";
import type { InstallReport, SizeReport } from "../tree/reports.ts";
import { readOnly } from "./caches.ts";
import type { Options } from "./options.ts";
import {
  bind,
  createPackage,
  type Package,
  type TarballHandler,
  type Unpacked,
} from "./package.ts";
import type { Receipt } from "./receipt.ts";
import { createSession, type Session } from "./session.ts";

/** The verified tarball of a package: as bytes, in a file, or as a stream. */
export interface Tarball {
  /** The bytes, which carry the fields of the receipt. */
  (spec: string, options?: Options): Promise<Uint8Array & Receipt>;
  /** Writes them to a file, which appears whole or not at all. */
  file(spec: string, path: string, options?: Options): Promise<Receipt>;
  /** Hands them to `handler`, once, and only after every check. Gives what the handler gives. */
  stream<T>(spec: string, handler: TarballHandler<T>, options?: Options): Promise<T>;
}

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
  /** The tarball that npm would publish. */
  pack(spec?: string | StorageBackend, options?: Options): Promise<Uint8Array & Receipt>;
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
  return clientOf(() => session);
}

export function clientOf(session: () => Session): Client {
  function open(spec: string, options?: Options, isVerifying = false): Package {
    return createPackage(async () => {
      const settled = await session().settle(options);
      const parsed = parsePlainSpec(spec) ??
        (await import("../spec/parse.ts")).parseSpec(spec, settled.options.where);
      if (!isVerifying) return bind(settled, parsed);
      const { cache, options: { verifyAttestations = true } } = settled;
      return bind({ ...settled, cache: cache && readOnly(cache) }, parsed, { verifyAttestations });
    });
  }

  return {
    resolve: (spec, options) => open(spec, options).resolve(),
    manifest: (spec, options) => open(spec, options).manifest(),
    packument: (spec, options) => open(spec, options).packument(),
    tarball: Object.assign(
      (spec: string, options?: Options) => open(spec, options).tarball(),
      {
        file: (spec, path, options) => open(spec, options).tarball.file(path),
        stream: (spec, handler, options) => open(spec, options).tarball.stream(handler),
      } satisfies Pick<Tarball, "file" | "stream">,
    ),
    extract: (spec, destination, options) => open(spec, options).extract(destination),
    unpack: (spec, options) => open(spec, options).unpack(),
    verify: (spec, options) => open(spec, options, true).verify(),
    open: (spec, options) => open(spec, options),
    pack: async (spec = "file:.", options) =>
      (await import("./pack.ts")).pack(session(), spec, options),
    install: async (project, options) =>
      (await import("./install.ts")).install(session(), project, options),
    size: async (specs, options) => (await import("./size.ts")).size(session(), specs, options),
    auditSignatures: async (project, options) =>
      (await import("./audit.ts")).auditSignatures(session(), project, options),
  };
}
