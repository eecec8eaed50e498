// `list` and `read` of an opened package.
import { checkRule, TEXT } from "../../base/rules.ts";
import { once } from "../../base/share.ts";
import { cleanPath } from "../../storage/paths.ts";
import { labelErrors } from "../context.ts";
import { type Fetcher, withTarball } from "../fetcher.ts";
import { unpackFiles } from "../unpack.ts";
import { openFileCache } from "./file-cache.ts";
import { type Files, storedFiles } from "./stored-files.ts";

/** One file of a package. */
export interface ListedFile {
  /** Its path in the package, with `/`. */
  path: string;
  /** Its bytes. */
  size: number;
}

interface FileVerbs {
  list(): Promise<ListedFile[]>;
  read(path: string): Promise<Uint8Array | undefined>;
}

export function bindFiles(fetcher: Fetcher): FileVerbs {
  const { context } = fetcher;
  const { filter = () => true } = context.options;
  const files = once(() => openFiles(fetcher));
  return {
    list: () =>
      labelErrors(context, async () =>
        (await files()).sizes()
          .filter(([path]) => filter(path))
          .map(([path, size]) => ({ path, size }))
          .sort((a, b) => a.path < b.path ? -1 : 1)),
    read: (given) =>
      labelErrors(context, async () => {
        checkRule("path", given, TEXT);
        const path = cleanPath(given);
        const all = await files();
        const bytes = filter(path) ? await all.read(path) : undefined;
        return bytes && new Uint8Array(bytes);
      }),
  };
}

/** The cache can answer only where the tarball's hash is known, and proven, without its bytes. */
async function openFiles(fetcher: Fetcher): Promise<Files> {
  const { source, context } = fetcher;
  const address = context.cache && await source.locate?.();
  if (context.cache && address?.hashes.length) {
    return storedFiles(fetcher, await openFileCache(context.cache, address, context));
  }
  const { files, sizes } = await withTarball(fetcher, (tarball) => unpackFiles(tarball, context));
  return { sizes: () => [...sizes], read: (path) => Promise.resolve(files.get(path)) };
}
