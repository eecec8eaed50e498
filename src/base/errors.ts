import { printable, redactUrls } from "./printable.ts";

/**
 * Why something was refused. Codes are stable across releases; messages may change.
 * Besides these, a failure of the disk keeps the system's own code.
 */
export type ErrorCode =
  // Input
  | "EINVALIDSPEC"
  | "EINVALIDPACKAGENAME"
  | "EINVALIDTAGNAME"
  | "EUNSUPPORTEDPROTOCOL"
  | "EINVALIDOPTION"
  | "EJSONPARSE"
  | "ENOREGISTRY"
  | "EUNSUPPORTED"
  | "EALLOWGIT"
  | "EALLOWREMOTE"
  | "EALLOWFILE"
  | "EALLOWDIRECTORY"
  | "EALLOWREGISTRY"
  // Registry
  | `E${number}`
  | "ETARGET"
  | "ENOVERSIONS"
  | "ENOTCACHED"
  | "EBADRESPONSE"
  // Network
  | "ENOTFOUND"
  | "ECONNREFUSED"
  | "ECONNRESET"
  | "ETIMEDOUT"
  | "EMAXREDIRECT"
  | "ENOREDIRECT"
  | "ENETWORK"
  // Trust
  | "EINTEGRITY"
  | "EINTEGRITYSIGNATURE"
  | "EMISSINGSIGNATURE"
  | "EMISSINGSIGNATUREKEY"
  | "EEXPIREDSIGNATUREKEY"
  | "EMANIFESTMISMATCH"
  | "EATTESTATIONSUBJECT"
  | "EATTESTATIONVERIFY"
  | "EMISSINGATTESTATION"
  | "EPROVENANCEPOLICY"
  | "ERELEASEAGE"
  | "EFILESCHANGED"
  | "ETUF"
  // Git and packing
  | "ENOGIT"
  | "EGIT"
  | "EBADPACKFILE"
  | "EINVALIDMANIFEST"
  | "ELIFECYCLE"
  // Trees
  | "ERESOLVE"
  | "EOVERRIDE"
  | "EBADPLATFORM"
  | "EBADENGINE"
  | "ELOCKFILE"
  | "ELOCKFILEMISMATCH"
  | "ENOLOCK"
  | "EOUTOFSYNC"
  // Imports, by Node's names
  | "ERR_MODULE_NOT_FOUND"
  | "ERR_PACKAGE_PATH_NOT_EXPORTED"
  | "ERR_PACKAGE_IMPORT_NOT_DEFINED"
  | "ERR_INVALID_MODULE_SPECIFIER"
  | "ERR_INVALID_PACKAGE_TARGET"
  | "ERR_INVALID_PACKAGE_CONFIG"
  | "ERR_UNSUPPORTED_ESM_URL_SCHEME"
  // Archive and storage
  | "TAR_BAD_ARCHIVE"
  | "EUNSAFEPATH"
  | "ELIMIT"
  | "ENOTEMPTY"
  | "ESTORAGE"
  | "ENOENT"
  | "ENOTDIR"
  | "EISDIR"
  | "ELOOP"
  | "EACCES"
  | "EPERM"
  | "EROFS"
  | "EBUSY"
  | "ENOSPC";

/** The facts behind an error. Each becomes a field of it. */
export interface Evidence {
  /** The error that led to this one. */
  cause?: unknown;
  /** Whether the same call may succeed later. */
  retriable?: boolean;
  /** Any other fact, such as `wanted`, `found`, `statusCode`, `keyid` or `path`. */
  [field: string]: unknown;
}

/**
 * What every function here rejects with, unless it was aborted. Branch on `code`.
 * The message is one line that is safe to print: no control character, no password of a URL.
 */
export class LadingError extends Error {
  /** Always `"LadingError"`. */
  override readonly name = "LadingError";
  /** Why it failed. Stable across releases. */
  readonly code: ErrorCode;
  /** Whether the same call may succeed later. */
  readonly retriable: boolean = false;
  /** What was asked for or expected: a range, a hash, a limit. */
  declare readonly wanted?: unknown;
  /** What was there instead. */
  declare readonly found?: unknown;
  /** The HTTP status, where a server refused. */
  declare readonly statusCode?: number;
  /** The signing key concerned. */
  declare readonly keyid?: string;
  /** The file or archive entry concerned. */
  declare readonly path?: string;
  /** Where in a JSON file the fault is, counted from 1. */
  declare readonly line?: number;
  /** Where in that line. */
  declare readonly column?: number;
  /** The URL concerned, without its credentials and query. */
  declare readonly url?: string;
  /** The option that is wrong, or cannot be honoured. */
  declare readonly option?: string;
  /** The limit that was passed. */
  declare readonly limit?: string;
  /** When a version that is too young was published. */
  declare readonly published?: string;
  /** The fingerprint of a key that only its registry vouches for. */
  declare readonly fingerprint?: string;
  /** The versions that there are, where none matches. */
  declare readonly versions?: string[];
  /** The tags that there are, where no version matches. */
  declare readonly distTags?: Record<string, unknown>;
  /** node-fetch's name for a network failure, such as `"request-timeout"`. */
  declare readonly type?: string;
  /** Several lines that explain more: a script's output, or the sides of a conflict. */
  declare readonly output?: string;

  /** Makes an error whose fields are those of `evidence`. */
  constructor(code: ErrorCode, message: string, { cause, ...fields }: Evidence = {}) {
    super(printable(redactUrls(message)), cause === undefined ? undefined : { cause });
    Object.assign(this, fields);
    this.code = code;
  }
}

/** The `code` of anything thrown, where it has one. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Codes a failure of the disk or of a user's back end. `action` reads like "write a/b.js". */
export function storageError(error: unknown, action: string): LadingError {
  if (error instanceof LadingError) return error;
  const code = codeOf(error);
  return new LadingError(
    code && /^E[A-Z]+$/.test(code) ? code as ErrorCode : "ESTORAGE",
    `Cannot ${action}: ${messageOf(error)}`,
    { cause: error, path: (error as { path?: unknown } | null | undefined)?.path },
  );
}

/** The refusal of an option's value. The value is not shown, as it may be a secret. */
export function invalidOption(option: string, expected: string): LadingError {
  return new LadingError("EINVALIDOPTION", `The option ${option} must be ${expected}`, { option });
}
