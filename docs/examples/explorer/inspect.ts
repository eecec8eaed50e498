// All that the page asks of lading.
import {
  createClient,
  handleStorage,
  LadingError,
  memoryStorage,
  type Options,
  parseSpec,
  type SizeReport,
  type StorageBackend,
  type Unpacked,
  type UntrustedKey,
} from "lading";
import { savedRegistry, trustedKeys } from "./settings.ts";

export interface Inspection extends Unpacked {
  /** Whether a registry gave the hash that the bytes were held to. */
  isListed: boolean;
  /** The key that signed, where only the registry vouches for it. */
  untrustedKey?: UntrustedKey;
  /** Weighs the package with all that it depends on. */
  weigh(): Promise<SizeReport>;
}

/** The origin private file system, or memory where the browser withholds it. */
export async function openCache(): Promise<StorageBackend> {
  try {
    const root = await navigator.storage.getDirectory();
    return handleStorage(await root.getDirectoryHandle("lading", { create: true }));
  } catch {
    return memoryStorage();
  }
}

export async function inspect(subject: string | File, options: Options): Promise<Inspection> {
  const offered: UntrustedKey[] = [];
  // A dropped file poses as a URL that only this `fetch` answers, and so meets the same rules.
  const spec = typeof subject === "string"
    ? subject
    : `https://${crypto.randomUUID()}.invalid/a.tgz`;
  const client = createClient({
    registry: savedRegistry(),
    keys: trustedKeys(),
    cache: await openCache(),
    retry: 1,
    fetch: (url, init) =>
      subject instanceof File && url === spec
        ? Promise.resolve(new Response(subject, { headers: { "cache-control": "no-store" } }))
        : fetch(url, init),
    onUntrustedKey(key) {
      offered.push(key);
      return false;
    },
    ...options,
  });
  const unpack = (verifyAttestations: boolean): Promise<Unpacked> =>
    orFromCache((offline) => client.unpack(spec, { offline, verifyAttestations }));
  const unpacked = await unpack(true).catch((error: LadingError & { url?: string }) => {
    // A registry may list attestations that it does not serve, or not to other sites.
    const isBlocked = error.code === "ENETWORK" && error.url?.includes("/attestations/");
    if (isBlocked || error.code === "EMISSINGATTESTATION") return unpack(false);
    throw error;
  });
  const { dist } = unpacked.manifest;
  const { type } = parseSpec(spec);
  return {
    ...unpacked,
    resolved: subject instanceof File ? subject.name : unpacked.resolved,
    isListed: type !== "remote" && type !== "git" && Boolean(dist?.integrity ?? dist?.shasum),
    untrustedKey: offered.find(({ keyid }) => keyid === unpacked.signature.keyid),
    weigh: () => orFromCache((offline) => client.size(spec, { offline })),
  };
}

/** Where the network fails, answers from the cache, however old. */
async function orFromCache<T>(task: (offline: boolean) => Promise<T>): Promise<T> {
  try {
    return await task(false);
  } catch (error) {
    if (!(error instanceof LadingError && error.retriable)) throw error;
    return await task(true).catch((second: LadingError) => {
      throw second.code === "ENOTCACHED" ? error : second;
    });
  }
}
