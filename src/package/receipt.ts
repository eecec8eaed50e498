import type { VerifiedPackage, VerifiedTarball } from "../sources/source.ts";
import type { Origin } from "../trust/origin.ts";

/** Something that did not stop the call, but that its caller may want to know. */
export interface Warning {
  /** What kind it is, such as `"LINKSKIPPED"`. Stable across releases. */
  code: string;
  /** One line that is safe to print. */
  message: string;
}

/** What was fetched, and what was proven about it. It holds no credential. */
export interface Receipt extends Origin {
  /** The package's name. */
  name: string;
  /** Its version. */
  version: string;
  /** The specifier that led to it. */
  from: string;
  /** The tarball's URL, the file's path, or the repository with a commit. */
  resolved: string;
  /** The hash that the tarball has, as Subresource Integrity. */
  integrity: string;
  /** Bytes of the tarball. */
  size: number;
  /** Bytes of the files, counted, whenever it was unpacked. */
  unpackedSize?: number;
  /** How many files there were, whenever it was unpacked. */
  fileCount?: number;
  /** A link that was skipped, a script that was not run, a cache that could not be written. */
  warnings: Warning[];
}

export function receiptOf(
  verified: VerifiedTarball | VerifiedPackage & { size: number },
  { label, warnings }: { label: string; warnings: Warning[] },
  counted?: Pick<Receipt, "unpackedSize" | "fileCount">,
): Receipt {
  const { name, version, resolved, integrity, signature, provenance } = verified;
  const counts = counted && { unpackedSize: counted.unpackedSize, fileCount: counted.fileCount };
  return {
    name,
    version,
    from: label,
    resolved,
    integrity,
    size: "bytes" in verified ? verified.bytes.length : verified.size,
    ...counts,
    signature: { ...signature },
    provenance: { ...provenance },
    warnings: [...warnings],
  };
}
