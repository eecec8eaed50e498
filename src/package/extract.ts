// The way of a package: specifier → source → verified tarball → files → storage.
import { parseSpec } from "../specifier/parse.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { inMemory } from "./contents.ts";
import { commitStaging, openDestination, withStaging } from "./destination.ts";
import { type Fetcher, openFetcher } from "./fetcher.ts";
import { unpackedCacheFor } from "./import-files.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import { defaultSession, type Session } from "./session.ts";
import { withPackageFiles, writeFiles } from "./write-files.ts";

/**
 * Replaces what a folder or a back end holds by a package's files, whole or not at all. A nested
 * `node_modules` stays.
 *
 * @example
 * ```ts
 * import { extract } from "lading";
 *
 * const receipt = await extract("ms@2", "out/ms");
 * console.log(receipt.version, receipt.signature.status);
 * ```
 * @throws {LadingError} `ENOTEMPTY` where the destination holds anything but the same package.
 */
export function extract(
  spec: string,
  destination: string | StorageBackend,
  options?: Options,
): Promise<Receipt> {
  return extractPackage(defaultSession(), spec, destination, options);
}

export async function extractPackage(
  session: Session,
  specifier: string,
  destination: string | StorageBackend,
  options?: Options,
): Promise<Receipt> {
  const storage = openDestination(destination);
  const config = await session.configure(options);
  const spec = parseSpec(specifier, config.options.where);
  const fetcher = await openFetcher(config, spec);
  return extractFrom(fetcher, storage);
}

export function extractFrom(fetcher: Fetcher, storage: StorageBackend): Promise<Receipt> {
  // A back end that cannot stage has the files held in memory until the commit.
  const context = storage.stage ? fetcher.context : inMemory(fetcher.context);
  return withPackageFiles(
    fetcher,
    unpackedCacheFor(storage, context),
    (files) =>
      withStaging(storage, files.name, context, async (staging) => {
        const contents = await writeFiles(staging, files, context);
        await commitStaging(staging, context);
        return receiptOf(files, context, contents);
      }),
  );
}
