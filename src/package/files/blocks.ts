// A back end reads only whole objects, and a worker may make few calls. So files are compressed in
// small chunks, which bounds what a read inflates, and chunks are stored in a few blocks.
import { gunzip } from "../../archive/gunzip.ts";
import { scanPackage } from "../../archive/scan-package.ts";
import { type Bytes, concat } from "../../base/bytes.ts";
import type { Context } from "../context.ts";

/** Small files share a chunk of up to so many bytes. A larger file is a chunk of its own. */
const CHUNK_BYTES = 64 * 1024;
const BLOCK_BYTES = 256 * 1024;
/** With the other calls of a first read, this stays below a free Worker's 50 subrequests. */
const MOST_BLOCKS = 32;

/** Where a file lies in its chunk, once that is inflated. */
export type FilePlace = [chunk: number, offset: number, size: number];
/** Where a chunk lies in its block, and its size once it is inflated. */
export type ChunkPlace = [block: number, offset: number, length: number, size: number];

/** A package's files, cut up for storing. */
export interface Layout {
  files: Map<string, FilePlace>;
  chunks: ChunkPlace[];
  blocks: Bytes[];
}

interface Chunk {
  gzipped: Bytes;
  size: number;
}

/** Lays out every file of a tarball, whatever the filter. Only compressed bytes are held. */
export async function layOut(tarball: Uint8Array, context: Context): Promise<Layout> {
  const files = new Map<string, FilePlace>();
  const chunks: Chunk[] = [];
  let compressor = createCompressor();
  let filled = 0;

  async function endChunk(): Promise<void> {
    chunks.push({ gzipped: await compressor.end(), size: filled });
    filled = 0;
  }

  const options = { signal: context.options.signal };
  await scanPackage(tarball, { ...context, options }, async (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      if (offset === 0 && filled > 0 && filled + size > CHUNK_BYTES) {
        await endChunk();
        compressor = createCompressor();
      }
      if (offset === 0) files.set(path, [chunks.length, filled, size]);
      await compressor.write(data);
      filled += data.length;
    }
  });
  await endChunk();
  return { files, ...joinChunks(chunks) };
}

/** Blocks grow only where there would be too many, and then in proportion to their chunks. */
function joinChunks(chunks: Chunk[]): Omit<Layout, "files"> {
  let groups = groupChunks(chunks, 1);
  for (let ratio = 1.25; groups.length > MOST_BLOCKS; ratio *= 1.25) {
    groups = groupChunks(chunks, ratio);
  }
  const places = new Map<Chunk, ChunkPlace>();
  for (const [block, group] of groups.entries()) {
    let offset = 0;
    for (const chunk of group) {
      places.set(chunk, [block, offset, chunk.gzipped.length, chunk.size]);
      offset += chunk.gzipped.length;
    }
  }
  return {
    chunks: chunks.map((chunk) => places.get(chunk)!),
    blocks: groups.map((group) => concat(group.map(({ gzipped }) => gzipped))),
  };
}

/** Keeps chunks of like size together, so that a small file never brings a large one along. */
function groupChunks(chunks: Chunk[], ratio: number): Chunk[][] {
  const groups: Chunk[][] = [];
  let room = 0;
  for (const chunk of [...chunks].sort((a, b) => a.gzipped.length - b.gzipped.length)) {
    const { length } = chunk.gzipped;
    if (length > room) {
      groups.push([]);
      room = Math.max(BLOCK_BYTES, ratio * length);
    }
    groups[groups.length - 1].push(chunk);
    room -= length;
  }
  return groups;
}

/** Gzips what is written to it. */
export function createCompressor(): {
  write(data: Uint8Array): Promise<void>;
  end(): Promise<Bytes>;
} {
  const { readable, writable } = new CompressionStream("gzip");
  const writer = writable.getWriter();
  async function collect(): Promise<Bytes> {
    const reader = readable.getReader();
    const parts: Uint8Array[] = [];
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      parts.push(part.value);
    }
    // A runtime may hand out views of a larger buffer, which would all be kept.
    return new Uint8Array(concat(parts));
  }
  const output = collect();
  return {
    async write(data) {
      if (data.length > 0) await writer.write(data as Bytes);
    },
    end: async () => (await Promise.all([output, writer.close()]))[0],
  };
}

/** Gives `undefined` for what is no gzip, or holds more than `most` bytes. */
export async function inflate(gzipped: Uint8Array, most: number): Promise<Bytes | undefined> {
  const input = [gzipped];
  const parts: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const part of gunzip(() => Promise.resolve(input.pop()))) {
      size += part.length;
      if (size > most) return undefined;
      parts.push(part);
    }
  } catch {
    return undefined;
  }
  return concat(parts);
}
