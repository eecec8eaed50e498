// A package's files by way of the cache: index → block → chunk → file. The tarball fills any gap.
import { LadingError } from "../../base/errors.ts";
import { createFlights, once } from "../../base/share.ts";
import { joinHashes } from "../../sources/hashes.ts";
import { boundedStorage } from "../../storage/bounded.ts";
import { hashText } from "../../storage/package-cache.ts";
import { inMemory } from "../contents.ts";
import type { Context } from "../context.ts";
import { type Fetcher, withTarball } from "../fetcher.ts";
import { inflate, layOut } from "./blocks.ts";
import type { FileCache } from "./file-cache.ts";
import type { FileIndex } from "./file-index.ts";

/** What an opened package keeps of the blocks and chunks that it read last. */
const RECENT_BYTES = 4 * 2 ** 20;

/** All the files of a package, before any filter. */
export interface Files {
  sizes(): [path: string, size: number][];
  /** A view, which must not be changed. */
  read(path: string): Promise<Uint8Array | undefined>;
}

type ReadBlock = (number: number) => Promise<Uint8Array | undefined>;
/** `undefined` stands for a block that is gone or damaged. */
type ReadChunk = (number: number) => Promise<Uint8Array | undefined>;

export async function storedFiles(fetcher: Fetcher, cache: FileCache): Promise<Files> {
  const context = inMemory(fetcher.context);

  const fill = once(() =>
    withTarball(fetcher, async ({ bytes, name, version, integrity }) => {
      const { blocks, ...places } = await layOut(bytes, context);
      const index: FileIndex = {
        key: cache.key,
        id: `${name}@${version}`,
        tarballSize: bytes.length,
        blocks: await Promise.all(blocks.map(async (block) => `sha256-${await hashText(block)}`)),
        ...places,
      };
      // Where a stored entry proved outdated, the tarball was held to other hashes.
      if (integrity === joinHashes(cache.key.split("\n"))) await cache.write(index, blocks);
      return filesOf(index, (number) => Promise.resolve(blocks[number]), unreadable);
    })
  );

  const index = await cache.readIndex();
  // What passes a limit takes the tarball's way, and is refused there.
  if (!index || !isWithinLimits(index, context)) return fill();
  return filesOf(
    index,
    (number) => cache.readBlock(index.blocks[number]),
    async (path) => (await fill()).read(path),
  );
}

function isWithinLimits({ tarballSize, files, chunks }: FileIndex, { limits }: Context): boolean {
  const unpackedSize = chunks.reduce((sum, [, , , size]) => sum + size, 0);
  return tarballSize <= limits.tarballBytes && files.size <= limits.entries &&
    unpackedSize <= limits.unpackedBytes;
}

function unreadable(path: string): never {
  throw new LadingError("ELIMIT", `Cannot hold ${path} in memory; extract it to a disk`, { path });
}

/** @param recover reads a file whose chunk cannot be had. */
function filesOf(index: FileIndex, readBlock: ReadBlock, recover: Files["read"]): Files {
  const readChunk = chunkReader(index, readBlock);
  return {
    sizes: () => Array.from(index.files, ([path, [, , size]]) => [path, size]),
    async read(path) {
      const place = index.files.get(path);
      if (!place) return undefined;
      const [number, offset, size] = place;
      return (await readChunk(number))?.subarray(offset, offset + size) ?? recover(path);
    },
  };
}

/** Files that are read together, or one after the other, share their block and their chunk. */
function chunkReader({ chunks }: FileIndex, readBlock: ReadBlock): ReadChunk {
  const recent = boundedStorage(RECENT_BYTES);
  const flights = createFlights();
  const shared = (name: string, load: () => ReturnType<ReadBlock>): ReturnType<ReadBlock> =>
    flights(name, async () => {
      const bytes = await recent.read(name) ?? await load();
      if (bytes) await recent.write(name, bytes);
      return bytes;
    });

  return (number) =>
    shared(`chunk-${number}`, async () => {
      const [blockNumber, offset, length, size] = chunks[number];
      const block = await shared(`block-${blockNumber}`, () => readBlock(blockNumber));
      const chunk = block && await inflate(block.subarray(offset, offset + length), size);
      return chunk?.length === size ? chunk : undefined;
    });
}
