// `importMethod`: fills a folder with links to the cache's unpacked files, or with clones of them.
// Whatever goes wrong here, the tarball is still there to be unpacked.
import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { fromUtf8 } from "../base/bytes.ts";
import { codeOf, storageError } from "../base/errors.ts";
import { integrityOf } from "../base/integrity.ts";
import {
  folderOfStorage,
  openUnpackedCache,
  type UnpackedCache,
  type UnpackedPackage,
} from "../host/mod.ts";
import { callerFor } from "../registry/credentials.ts";
import { joinHashes } from "../sources/hashes.ts";
import type { VerifiedPackage, VerifiedTarball } from "../sources/source.ts";
import type { FilePiece, StorageBackend } from "../storage/backend.ts";
import { CACHE_FOLDER, partitionOf } from "../storage/package-cache.ts";
import type { Context } from "./context.ts";
import type { Fetcher } from "./fetcher.ts";

/** The part of the cache for git, file and URL packages. Only who holds the tarball looks there. */
const UNLISTED = "unlisted";

/** The package.json of a package, or of one that it bundles. */
const MANIFEST = /^(node_modules\/(@[^/]+\/)?[^/]+\/)*package\.json$/;
/** It may match outside `scripts`, which costs only a copy. */
const INSTALL_SCRIPT = /"(pre|post)?install"\s*:/;
/** Where the destination is to blame for one of these, the tarball's files meet it again. */
const CACHE_FAULT = /ENOENT|ENOTDIR|EISDIR|EACCES|EIO|ESTORAGE/;

/** The cache that `destination` can take unpacked files from, if any. */
export function unpackedCacheFor(
  destination: StorageBackend,
  { options, cache, warn }: Pick<Context, "options" | "cache" | "warn">,
  folder = "",
): UnpackedCache | undefined {
  const isShared = options.importMethod === "hardlink";
  const given = typeof options.cache === "object" && folderOfStorage(options.cache);
  const from = given ? `${given}/${CACHE_FOLDER}` : cache && folderOfStorage(cache);
  const to = folderOfStorage(destination);
  const opened = from && to
    ? openUnpackedCache(from, folder ? `${to}/${folder}` : to, isShared)
    : "the cache and the destination must both be on a disk";
  if (typeof opened !== "string") return opened;
  if (isShared) warn("NOTLINKED", `The files are copies, not hard links: ${opened}`);
}

/** Finds a package unpacked in the cache, or else puts it there. */
export async function findUnpacked(
  { source, context }: Fetcher,
  cache: UnpackedCache,
): Promise<{ verified: VerifiedPackage; unpacked: UnpackedPackage } | undefined> {
  const { options: { umask, fmode, dmode }, limits } = context;
  const entryFor = (partition: string, hashes: string[]): string =>
    cache.entryFor(partition, [hashes, umask, fmode, dmode, limits]);
  const find = (entry: string): Promise<UnpackedPackage | undefined> =>
    unlessFailing(context, () => cache.find(entry));

  const { url, registry, known, hashes = [] } = await source.locate?.() ?? {};
  const integrity = joinHashes(hashes);
  let listed: string | undefined;
  if (url && known && integrity) {
    listed = entryFor(
      await partitionOf(callerFor(url, context.options, registry).identity),
      hashes,
    );
    const unpacked = await find(listed);
    if (unpacked) return { verified: { integrity, ...known }, unpacked };
  }

  const verified = await source.tarball();
  // A download that fails has the registry asked again, which may then give another hash.
  const entry = listed && verified.integrity === integrity
    ? listed
    : entryFor(UNLISTED, [await integrityOf(verified.bytes)]);
  let unpacked = entry === listed ? undefined : await find(entry);
  unpacked ??= await unlessFailing(context, () => addToCache(cache, entry, verified, context));
  return unpacked && { verified, unpacked };
}

function addToCache(
  cache: UnpackedCache,
  entry: string,
  { name, version, bytes }: VerifiedTarball,
  context: Context,
): Promise<UnpackedPackage> {
  return cache.add(entry, async (write) => {
    const warnings: [string, string][] = [];
    await scanPackage(bytes, {
      limits: context.limits,
      options: { ...context.options, filter: undefined },
      warn: (code, message) => warnings.push([code, message]),
    }, write);
    return { label: `${name}@${version}`, tarballSize: bytes.length, warnings };
  });
}

/** Where the archive is to blame, the call fails after all, and the warning goes unseen. */
async function unlessFailing<T>(
  { options, warn }: Context,
  task: () => Promise<T>,
): Promise<T | undefined> {
  try {
    return await task();
  } catch (error) {
    options.signal?.throwIfAborted();
    warn("CACHEFAILED", storageError(error, "use the cache's unpacked files").message);
  }
}

/** Whether `npm rebuild` would run a script in the package, which may write to any of its files. */
function needsBuild(unpacked: UnpackedPackage, packageJson: Uint8Array | undefined): boolean {
  return unpacked.files.some(({ path }, number) => {
    if (!MANIFEST.test(path)) return path.endsWith("binding.gyp");
    const bytes = path === "package.json" ? packageJson! : unpacked.read(number);
    return INSTALL_SCRIPT.test(fromUtf8(bytes));
  });
}

/** Gives `undefined` where the cache's files cannot be had after all. */
export async function importFiles(
  unpacked: UnpackedPackage,
  { options: { filter, signal }, warn, progress }: Context,
  write: (pieces: FilePiece[], folderMode: number) => Promise<void>,
  isChanged: (path: string) => boolean,
): Promise<Contents | undefined> {
  // Of a path that the archive holds twice, the later one counts.
  const numbers = new Map(unpacked.files.map(({ path }, number) => [path, number]));
  const wanted = [...numbers].filter(([path]) => !filter || filter(path));
  let packageJson: Uint8Array | undefined;
  let changed: FilePiece[];
  try {
    if (numbers.has("package.json")) packageJson = unpacked.read(numbers.get("package.json")!);
    changed = wanted.filter(([path]) => isChanged(path)).map(([path, number]) => {
      const { mode, size } = unpacked.files[number];
      return { path, mode, size, offset: 0, data: unpacked.read(number) };
    });
    const unchanged = wanted.filter(([path]) => !isChanged(path));
    signal?.throwIfAborted();
    const isOwn = needsBuild(unpacked, packageJson);
    const pieces = unchanged.map(([, number]) => unpacked.pieceOf(number, isOwn));
    await write(pieces, unpacked.folderMode);
  } catch (error) {
    if (CACHE_FAULT.test(codeOf(error) ?? "")) return undefined;
    throw error;
  }
  unpacked.markLinked();
  if (changed.length > 0) await write(changed, unpacked.folderMode);
  for (const warning of unpacked.warnings) warn(...warning);
  const sizes = new Map(wanted.map(([path, number]) => [path, unpacked.files[number].size]));
  const unpackedSize = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  progress("extract", unpackedSize, unpackedSize);
  return { sizes, unpackedSize, fileCount: sizes.size, packageJson };
}
