// Every file proves itself whole when it is read, so writers need no lock: a torn or rotten file
// is a miss, and the next download replaces it.
import {
  type Bytes,
  digestText,
  fromBase64,
  fromUtf8,
  type HashName,
  toHex,
  toUtf8,
} from "../base/bytes.ts";
import { type LadingError, storageError } from "../base/errors.ts";
import type { StorageBackend } from "./backend.ts";

/** The subfolder of a cache that is ours, and the version of its format. */
export const CACHE_FOLDER = "lading-v1";

/** Tarballs by their hash, and small records by a key. No method rejects. */
export interface PackageCache {
  /** The bytes that have this one hash, written as in SRI: `sha512-<base64>`. */
  readTarball(hash: string): Promise<Bytes | undefined>;
  /** The caller has checked that the bytes have this hash. */
  writeTarball(hash: string, bytes: Uint8Array): Promise<void>;
  readRecord(key: string): Promise<unknown>;
  /** `key` is stored too, so it must hold no credential. */
  writeRecord(key: string, value: unknown): Promise<void>;
}

export function hashText(text: Uint8Array | string): Promise<string> {
  return digestText("SHA-256", text);
}

/** Names the part of the cache that a caller may see. `credentials` is empty for none. */
export async function partitionOf(credentials: string): Promise<string> {
  return credentials ? (await hashText(credentials)).slice(0, 32) : "public";
}

export function openPackageCache(
  storage: StorageBackend | undefined,
  credentials: string,
  onError: (error: LadingError) => void,
): PackageCache {
  let partition: Promise<string> | undefined;
  async function pathOf(kind: string, name: string): Promise<string> {
    partition ??= partitionOf(credentials);
    return `${kind}/${await partition}/${name}`;
  }
  const recordPath = async (key: string): Promise<string> =>
    pathOf("records", (await hashText(key)).slice(0, 40));

  async function attempt<T>(
    verb: string,
    task: (storage: StorageBackend) => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return storage && await task(storage);
    } catch (error) {
      onError(storageError(error, `${verb} the cache`));
    }
  }

  return {
    readTarball: (hash) =>
      attempt("read", async (storage) => {
        const name = tarballName(hash);
        const bytes = await storage.read(await pathOf("tarballs", name));
        return bytes && await matchesName(name, bytes) ? bytes as Bytes : undefined;
      }),
    writeTarball: (hash, bytes) =>
      attempt("write to", async (storage) => {
        await storage.write(await pathOf("tarballs", tarballName(hash)), bytes);
      }),
    readRecord: (key) =>
      attempt("read", async (storage) => {
        const file = await storage.read(await recordPath(key));
        const record = file && await decodeRecord(file);
        return record?.key === key ? record.value : undefined;
      }),
    writeRecord: (key, value) =>
      attempt("write to", async (storage) => {
        const line = JSON.stringify({ key, time: Date.now(), value });
        await storage.write(await recordPath(key), toUtf8(`${await hashText(line)}\n${line}\n`));
      }),
  };
}

/** Gives `undefined` for a file that is damaged. */
export async function decodeRecord(
  file: Uint8Array,
): Promise<{ key: string; value: unknown } | undefined> {
  const text = fromUtf8(file);
  const [, line] = text.split("\n");
  return line && text === `${await hashText(line)}\n${line}\n` ? JSON.parse(line) : undefined;
}

/** `sha512-<hex>` for `sha512-<base64>`: a file system may not tell upper case from lower. */
export function tarballName(hash: string): string {
  const [algorithm, base64 = ""] = hash.split("-");
  return `${algorithm}-${toHex(fromBase64(base64)?.subarray(0, 64) ?? new Uint8Array())}`;
}

/** Whether bytes have the hash that their file is named for. */
export async function matchesName(name: string, bytes: Uint8Array): Promise<boolean> {
  const [, bits, hex] = /^sha(1|256|384|512)-(.*)$/.exec(name) ?? [];
  return Boolean(bits) && await digestText(`SHA-${bits}` as HashName, bytes) === hex;
}
