import { limitError, type Limits } from "../base/limits.ts";
import { assemble } from "../storage/assemble.ts";
import type { FilePiece } from "../storage/backend.ts";
import { EntryRules, type Warn } from "./entry-rules.ts";
import { scanTar } from "./scan-tar.ts";

/** Files are written in batches of about this size, which saves a promise for each file. */
const BATCH_BYTES = 512 * 1024;
/** What each piece counts for beside its content, so that empty files fill a batch too. */
const BYTES_PER_PIECE = 4096;

/** Which files of a package are unpacked, and with which modes. */
export interface UnpackOptions {
  /** Chooses files by their path in the package. The whole archive is checked all the same. */
  filter?: (path: string) => boolean;
  /** Permission bits that no file or folder gets. Default: `0o022`. The process's applies too. */
  umask?: number;
  /** Permission bits that every file gets, before `umask`. Default: `0o666`. */
  fmode?: number;
  /** The permission bits of folders, before `umask`. Default: `0o777`. */
  dmode?: number;
}

interface ScanContext {
  options: UnpackOptions & { signal?: AbortSignal };
  limits: Limits;
  warn: Warn;
  progress?(phase: "extract", loaded: number, total?: number): void;
}

/** What a package turned out to hold. */
export interface Contents {
  /** The size of each file that passed the filter. */
  sizes: Map<string, number>;
  unpackedSize: number;
  fileCount: number;
  /** Whether or not it passed the filter. */
  packageJson: Uint8Array | undefined;
}

/** Unpacks a tarball by npm's rules, and hands its files to `write` in batches. */
export async function scanPackage(
  tarball: Uint8Array,
  { options, limits, warn, progress }: ScanContext,
  write?: (pieces: FilePiece[], folderMode: number) => void | Promise<void>,
): Promise<Contents> {
  const { filter, signal, umask = 0o022, fmode = 0o666, dmode = 0o777 } = options;
  const rules = new EntryRules(limits, warn);
  const sizes = new Map<string, number>();
  let packageJson: Uint8Array | undefined;
  let path: string | undefined;
  let isWanted = false;
  let batch: FilePiece[] = [];
  let loaded = 0;
  let cost = 0;

  const scan = scanTar(tarball, limits, (header, data, offset) => {
    const { size } = header;
    cost += data.length + BYTES_PER_PIECE;
    if (offset === 0) {
      path = rules.place(header);
      isWanted = path !== undefined && (!filter || filter(path));
    }
    if (path === "package.json") {
      if (size > limits.documentBytes) {
        throw limitError(path, "documentBytes", limits.documentBytes);
      }
      packageJson = assemble(packageJson, data, offset, size);
    }
    if (!isWanted || !path) return;
    if (offset === 0) sizes.set(path, size);
    loaded += data.length;
    // The owner may always read and write.
    const mode = ((header.mode | fmode) & ~umask & 0o777) | 0o600;
    batch.push({ path, mode, offset, size, data });
  });

  async function flush(): Promise<void> {
    signal?.throwIfAborted();
    await write?.(batch, (dmode & ~umask) | 0o700);
    batch = [];
    cost = 0;
  }

  for await (const _ of scan) {
    if (cost < BATCH_BYTES) continue;
    await flush();
    progress?.("extract", loaded);
  }
  rules.end();
  await flush();
  progress?.("extract", loaded, loaded);
  const unpackedSize = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  return { sizes, unpackedSize, fileCount: sizes.size, packageJson };
}
