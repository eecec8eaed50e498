import { type Contents, scanPackage } from "../archive/scan-package.ts";
import type { WebBytes } from "../base/bytes.ts";
import type { Manifest } from "../registry/documents.ts";
import type { VerifiedTarball } from "../sources/source.ts";
import { assemble } from "../storage/assemble.ts";
import { compareManifest, inMemory } from "./contents.ts";
import type { Context } from "./context.ts";
import { type Fetcher, fetcherFor, withTarball } from "./fetcher.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import { defaultSession } from "./session.ts";

/** A package's files, in memory, with its receipt. */
export interface Unpacked extends Receipt {
  /** What `manifest` gives. */
  manifest: Manifest;
  /** Each file's bytes by its path. They may be views of larger buffers. */
  files: Map<string, WebBytes>;
}

/**
 * A package's files, in memory, with its manifest and receipt.
 *
 * @example
 * ```ts
 * import { unpack } from "lading";
 *
 * const { files } = await unpack("ms@2");
 * console.log(new TextDecoder().decode(files.get("index.js")));
 * ```
 */
export async function unpack(spec: string, options?: Options): Promise<Unpacked> {
  return unpackFrom(await fetcherFor(defaultSession(), spec, options));
}

export function unpackFrom(fetcher: Fetcher): Promise<Unpacked> {
  const { source, context } = fetcher;
  return withTarball(fetcher, async (tarball) => {
    const { files, ...counted } = await unpackFiles(tarball, context);
    const manifest = await source.manifest();
    return { ...receiptOf(tarball, context, counted), manifest, files };
  });
}

export async function unpackFiles(
  tarball: VerifiedTarball,
  context: Context,
): Promise<Contents & { files: Map<string, Uint8Array> }> {
  const files = new Map<string, Uint8Array>();
  const contents = await scanPackage(tarball.bytes, inMemory(context), (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      // A plain tar gives views of the tarball, which the caller must not be able to change.
      const piece = data.buffer === tarball.bytes.buffer ? data.slice() : data;
      files.set(path, assemble(files.get(path), piece, offset, size));
    }
  });
  compareManifest(contents, tarball, context);
  return { ...contents, files };
}
