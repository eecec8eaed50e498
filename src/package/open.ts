import type { WebBytes } from "../base/bytes.ts";
import { once } from "../base/share.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { openDestination } from "./destination.ts";
import { extractFrom } from "./extract.ts";
import { fetcherFor } from "./fetcher.ts";
import { bindFiles, type ListedFile } from "./files/files.ts";
import { manifestOf, packumentOf, resolvedOf } from "./metadata.ts";
import type { Options } from "./options.ts";
import type { Receipt } from "./receipt.ts";
import { defaultSession, type Session } from "./session.ts";
import { tarballBytes, type TarballHandler, tarballToFile, tarballToStream } from "./tarball.ts";
import { type Unpacked, unpackFrom } from "./unpack.ts";
import { verifyFrom } from "./verify.ts";

/** The verbs, bound to one specifier. It is resolved once and downloaded once. */
export interface Package {
  /** The tarball's URL, the file's path, or the repository with a commit. */
  resolve(): Promise<string>;
  /** The manifest of the version that was picked. */
  manifest(): Promise<Manifest>;
  /** Every version. */
  packument(): Promise<Packument>;
  /** The verified tarball: as bytes, in a file, or as a stream. */
  tarball: {
    (): Promise<WebBytes & Receipt>;
    file(path: string): Promise<Receipt>;
    stream<T>(handler: TarballHandler<T>): Promise<T>;
  };
  /** Replaces what a folder or a back end holds by the package's files. */
  extract(destination: string | StorageBackend): Promise<Receipt>;
  /** The files, in memory. */
  unpack(): Promise<Unpacked>;
  /** Every file's path and size, sorted by path. */
  list(): Promise<ListedFile[]>;
  /**
   * One file, or `undefined` where there is none. Once `list` or `read` has filled the cache, it
   * costs about one file, and the signature and the policy are checked all the same.
   */
  read(path: string): Promise<Uint8Array | undefined>;
  /** Runs every check, provenance included. Unlike the verb, it fills the cache. */
  verify(): Promise<Receipt>;
}

/**
 * The verbs bound to one specifier, which is then resolved once and downloaded once.
 *
 * @example
 * ```ts
 * import { open } from "lading";
 *
 * const ms = open("ms@2");
 * if (!(await ms.manifest()).deprecated) await ms.extract("out/ms");
 * ```
 */
export function open(spec: string, options?: Options): Package {
  return openPackage(defaultSession(), spec, options);
}

export function openPackage(session: Session, specifier: string, options?: Options): Package {
  const fetcher = once(() => fetcherFor(session, specifier, options));
  const files = once(async () => bindFiles(await fetcher()));
  const tarball: Package["tarball"] = async () => tarballBytes(await fetcher());
  tarball.file = async (path) => tarballToFile(await fetcher(), path);
  tarball.stream = async (handler) => tarballToStream(await fetcher(), handler);
  return {
    resolve: async () => resolvedOf(await fetcher()),
    manifest: async () => manifestOf(await fetcher()),
    packument: async () => packumentOf(await fetcher()),
    tarball,
    async extract(destination) {
      const storage = openDestination(destination);
      return extractFrom(await fetcher(), storage);
    },
    unpack: async () => unpackFrom(await fetcher()),
    list: async () => (await files()).list(),
    read: async (path) => (await files()).read(path),
    verify: async () => verifyFrom(await fetcher()),
  };
}
