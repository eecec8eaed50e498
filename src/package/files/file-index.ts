// The stored list of a package's files: a line with the SHA-256 of the rest, then gzipped JSON.
import { type Bytes, concat, fromUtf8, toUtf8 } from "../../base/bytes.ts";
import { tryJsonObject } from "../../base/json.ts";
import { hashText } from "../../storage/package-cache.ts";
import { type ChunkPlace, createCompressor, type FilePlace, inflate } from "./blocks.ts";

const VERSION = 1;
const HASH_LINE = 65;
const MOST_JSON_BYTES = 64 * 2 ** 20;

/** Where each file of one tarball is stored. */
export interface FileIndex {
  /** The SRI strings that the tarball met, a line each. */
  key: string;
  /** `name@version`, for people. */
  id: string;
  tarballSize: number;
  /** The name of each block, which is its hash. */
  blocks: string[];
  chunks: ChunkPlace[];
  files: Map<string, FilePlace>;
}

export async function encodeIndex(index: FileIndex): Promise<Bytes> {
  const compressor = createCompressor();
  const json = JSON.stringify({ version: VERSION, ...index, files: [...index.files] });
  await compressor.write(toUtf8(json));
  const gzipped = await compressor.end();
  return concat([toUtf8(`${await hashText(gzipped)}\n`), gzipped]);
}

/** Gives `undefined` for a file that is damaged, or of another version. */
export async function decodeIndex(file: Uint8Array): Promise<FileIndex | undefined> {
  const gzipped = file.subarray(HASH_LINE);
  if (fromUtf8(file.subarray(0, HASH_LINE)) !== `${await hashText(gzipped)}\n`) return undefined;
  const { version, key, id, tarballSize, blocks, chunks, files } =
    tryJsonObject(await inflate(gzipped, MOST_JSON_BYTES)) ?? {};
  if (version !== VERSION || typeof key !== "string" || typeof id !== "string") return undefined;
  if (!isCount(tarballSize) || !isListOf(blocks, isBlockName)) return undefined;
  const isChunk = (place: unknown): place is ChunkPlace =>
    isListOf(place, isCount) && place.length === 4 && place[0] < blocks.length;
  if (!isListOf(chunks, isChunk)) return undefined;
  const isFile = (entry: unknown): entry is [string, FilePlace] => {
    if (!Array.isArray(entry) || typeof entry[0] !== "string") return false;
    if (!isListOf(entry[1], isCount)) return false;
    const [chunk, offset, size] = entry[1];
    return offset + size <= chunks[chunk]?.[3];
  };
  if (!isListOf(files, isFile)) return undefined;
  return { key, id, tarballSize, blocks, chunks, files: new Map(files) };
}

function isListOf<T>(value: unknown, test: (item: unknown) => item is T): value is T[] {
  return Array.isArray(value) && value.every(test);
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && value as number >= 0;
}

function isBlockName(value: unknown): value is string {
  return typeof value === "string" && /^sha256-[\da-f]{64}$/.test(value);
}
