/**
 * Resolves, downloads, verifies and unpacks npm packages into any storage, on any runtime.
 *
 * @example
 * ```ts
 * import { extract } from "lading";
 *
 * const receipt = await extract("ms@2", "out/ms");
 * console.log(receipt.integrity, receipt.signature.status);
 * ```
 * @module
 */
export { extract } from "./src/package/extract.ts";
export { manifest, packument, resolve } from "./src/package/metadata.ts";
export { open } from "./src/package/open.ts";
export { tarball } from "./src/package/tarball.ts";
export { unpack } from "./src/package/unpack.ts";
export { verify } from "./src/package/verify.ts";
export { auditSignatures, diff, install, pack, size } from "./src/client/project-verbs.ts";
export { lading as default } from "./src/client/default-client.ts";
export { createClient } from "./src/client/client.ts";

export { readTar } from "./src/archive/read-tar.ts";
export { LadingError } from "./src/base/errors.ts";
export { parseNpmrc } from "./src/config/parse-npmrc.ts";
export { resolveImport } from "./src/modules/resolve-import.ts";
export { createFetch } from "./src/http/fetch.ts";
export { pickManifest } from "./src/registry/pick.ts";
export { parseSpec } from "./src/specifier/parse.ts";
export { verifyBundle } from "./src/trust/sigstore/verify-bundle.ts";

export { diskStorage } from "./src/package/disk-storage.ts";
export { bucketStorage } from "./src/storage/bucket.ts";
export { handleStorage } from "./src/storage/handle.ts";
export { memoryStorage } from "./src/storage/memory.ts";
export { s3Storage } from "./src/storage/s3/storage.ts";
export { scopeStorage } from "./src/storage/scope.ts";
export { webCacheStorage } from "./src/storage/web-cache.ts";

export type { TarEntry } from "./src/archive/read-tar.ts";
export type { UnpackOptions } from "./src/archive/scan-package.ts";
export type { TarEntryType, TarHeader } from "./src/archive/tar-header.ts";
export type { WebBytes } from "./src/base/bytes.ts";
export type { ErrorCode, Evidence } from "./src/base/errors.ts";
export type { Limits } from "./src/base/limits.ts";
export type { Client } from "./src/client/client.ts";
export type { Options, Progress } from "./src/package/options.ts";
export type { ImportOptions } from "./src/modules/resolve-import.ts";
export type { ListedFile } from "./src/package/files/files.ts";
export type { Package } from "./src/package/open.ts";
export type { Tarball, TarballHandler } from "./src/package/tarball.ts";
export type { Unpacked } from "./src/package/unpack.ts";
export type { Receipt, Warning } from "./src/package/receipt.ts";
export type { InstallSettings } from "./src/config/install-settings.ts";
export type { NpmrcOptions } from "./src/config/options.ts";
export type { Fetch } from "./src/http/fetch.ts";
export type { DnsOptions, FetchOptions, ProxyAddress } from "./src/http/fetch-options.ts";
export type { NetworkOptions, RetryOptions } from "./src/http/options.ts";
export type { PackOptions } from "./src/pack/options.ts";
export type { Phase } from "./src/registry/context.ts";
export type { AgeOptions } from "./src/registry/cutoff.ts";
export type { Manifest, Packument } from "./src/registry/documents.ts";
export type { PackumentCache, RegistryOptions } from "./src/registry/options.ts";
export type { PickOptions } from "./src/registry/preference.ts";
export type { Allowance, SourceOptions } from "./src/sources/context.ts";
export type { HostedRepository } from "./src/specifier/spec.ts";
export type { Spec } from "./src/specifier/spec.ts";
export type {
  FilePiece,
  FileSink,
  FileStatus,
  FolderChange,
  FolderEntry,
  FolderUpdate,
  Staging,
  StorageBackend,
} from "./src/storage/backend.ts";
export type { Bucket } from "./src/storage/bucket.ts";
export type { DirectoryHandle } from "./src/storage/handle.ts";
export type { S3Options } from "./src/storage/s3/storage.ts";
export type { WebCache } from "./src/storage/web-cache.ts";
export type { ChangedFile, PackageDiff } from "./src/diff/diff.ts";
export type { Notice } from "./src/diff/notices.ts";
export type {
  AuditFinding,
  AuditReport,
  AuditScope,
  FileChanges,
  FilesReport,
  PackageChanges,
} from "./src/audit/report.ts";
export type { InstallOptions, SizeOptions, TreeOptions } from "./src/project/options.ts";
export type {
  Change,
  Dependent,
  InstallReport,
  SizeReport,
  SkippedPackage,
  TreePackage,
} from "./src/install/report-types.ts";
export type { Weight } from "./src/project/installed.ts";
export type { Dist, ProvenanceResult } from "./src/trust/claim.ts";
export type {
  ProvenancePolicy,
  RegistryKey,
  TrustOptions,
  UntrustedKey,
} from "./src/trust/options.ts";
export type { Origin } from "./src/trust/origin.ts";
export type { SignatureResult } from "./src/trust/signature.ts";
export type { Signer } from "./src/trust/sigstore/identity.ts";
export type { VerifyBundleOptions } from "./src/trust/sigstore/verify-bundle.ts";
