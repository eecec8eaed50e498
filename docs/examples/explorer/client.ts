// How every view reaches lading.
import {
  type Client,
  createClient,
  handleStorage,
  LadingError,
  memoryStorage,
  type Options,
  type StorageBackend,
} from "lading";
import { savedRegistry, trustedKeys } from "./settings.ts";

/** The origin private file system, or memory where the browser withholds it. */
export async function openCache(): Promise<StorageBackend> {
  try {
    const root = await navigator.storage.getDirectory();
    return handleStorage(await root.getDirectoryHandle("lading", { create: true }));
  } catch {
    return memoryStorage();
  }
}

export async function openClient(options: Options): Promise<Client> {
  const cache = await openCache();
  return createClient({
    registry: savedRegistry(),
    keys: trustedKeys(),
    cache,
    retry: 1,
    ...options,
  });
}

/** Where the network fails, answers from the cache, however old. */
export async function orFromCache<T>(task: (offline: boolean) => Promise<T>): Promise<T> {
  try {
    return await task(false);
  } catch (error) {
    if (!(error instanceof LadingError && error.retriable)) throw error;
    return await task(true).catch((second: LadingError) => {
      throw second.code === "ENOTCACHED" ? error : second;
    });
  }
}

/** Checks provenance, unless the registry lists it and does not serve it, or not to other sites. */
export function withProvenance<T>(task: (options: Options) => Promise<T>): Promise<T> {
  const attempt = (verifyAttestations: boolean): Promise<T> =>
    orFromCache((offline) => task({ offline, verifyAttestations }));
  return attempt(true).catch((error: LadingError) => {
    const isBlocked = error.code === "ENETWORK" && error.url?.includes("/attestations/");
    if (isBlocked || error.code === "EMISSINGATTESTATION") return attempt(false);
    throw error;
  });
}
