// A verified package's files, on their way into a folder.
import { type Contents, scanPackage } from "../archive/scan-package.ts";
import type { JsonObject } from "../base/json.ts";
import type { UnpackedCache, UnpackedPackage } from "../host/mod.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { VerifiedPackage } from "../sources/source.ts";
import type { FilePiece, FileSink } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import { compareManifest } from "./contents.ts";
import { type Context, labelErrors } from "./context.ts";
import type { Fetcher } from "./fetcher.ts";
import { findUnpacked, importFiles } from "./import-files.ts";

/** A verified package, and where its files can be had. */
export interface PackageFiles extends VerifiedPackage {
  /** Bytes of the tarball. */
  size: number;
  unpacked?: UnpackedPackage;
  tarball(): Promise<{ bytes: Uint8Array }>;
}

/** Verifies a package, and runs a task on its files. Only so many do this at once. */
export function withPackageFiles<T>(
  fetcher: Fetcher,
  cache: UnpackedCache | undefined,
  task: (files: PackageFiles) => Promise<T>,
): Promise<T> {
  const { source: { tarball }, context } = fetcher;
  async function run(): Promise<T> {
    const found = cache && await findUnpacked(fetcher, cache);
    if (found) {
      const { verified, unpacked } = found;
      return task({ size: unpacked.tarballSize, unpacked, tarball, ...verified });
    }
    const verified = await tarball();
    return task({ size: verified.bytes.length, tarball, ...verified });
  }
  return labelErrors(context, () => context.shared.tarballSlots.run(run, context.options.signal));
}

/**
 * Writes a package's files, and makes its commands executable.
 * @param isChanged tells the files whose bytes the sink wants to see, and may change.
 */
export async function writeFiles(
  sink: FileSink,
  files: PackageFiles,
  context: Context,
  isChanged: (path: string) => boolean = () => false,
): Promise<Contents & { manifest: JsonObject }> {
  const action = "write to the destination";
  const write = (pieces: FilePiece[], folderMode: number): Promise<void> =>
    coded(action, () => sink.write(pieces, folderMode));
  const imported = files.unpacked && await importFiles(files.unpacked, context, write, isChanged);
  const contents = imported ?? await scanPackage((await files.tarball()).bytes, context, write);
  const manifest = compareManifest(contents, files, context);
  const bins = [files.bin, normalizeBin(manifest.name, manifest.bin)];
  for (const path of new Set(bins.flatMap((bin) => Object.values(bin ?? {})))) {
    if (contents.sizes.has(path)) await coded(action, () => sink.makeExecutable(path));
  }
  return { manifest, ...contents };
}
