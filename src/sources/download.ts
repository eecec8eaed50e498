import type { Bytes } from "../base/bytes.ts";
import { limitError } from "../base/limits.ts";
import { withoutCredentials } from "../registry/address.ts";
import { shareFlight } from "../registry/flight.ts";
import { packageCacheFor, request } from "../registry/request.ts";
import { checkIntegrity, integrityOf, parseIntegrity } from "../base/integrity.ts";
import type { SourceContext } from "./context.ts";

/**
 * A tarball that meets every SRI string of `wanted`, from the cache or else from its URL.
 * With none, there is no hash to find it by, and the HTTP cache keeps it.
 */
export function downloadTarball(
  context: SourceContext,
  url: URL,
  wanted: string[],
  registry?: URL,
): Promise<Bytes> {
  const what = `The tarball ${withoutCredentials(url)}`;
  return shareFlight(context, [url, registry], wanted, async (context) => {
    const { options, limits: { tarballBytes }, progress } = context;
    const cache = packageCacheFor(context, url, registry);
    const hashes = wanted.flatMap((sri) => {
      const { algorithm, digests = [] } = parseIntegrity(sri) ?? {};
      return digests.slice(0, 8).map((digest) => `${algorithm}-${digest}`);
    });
    for (const hash of hashes) {
      const bytes = await cache.readTarball(hash);
      if (!bytes) continue;
      if (bytes.length > tarballBytes) throw limitError(what, "tarballBytes", tarballBytes);
      await checkIntegrity(bytes, wanted.filter((sri) => sri !== hash), what);
      progress("download", bytes.length, bytes.length);
      return bytes;
    }

    const { bytes } = await request(context, url, {
      registry,
      limit: "tarballBytes",
      compress: false,
      onProgress: (loaded, total) => progress("download", loaded, total),
      skipsCache: wanted.length > 0 && !options.offline,
    });
    await checkIntegrity(bytes, wanted, what);
    if (wanted.length > 0) {
      const [first] = wanted;
      const isOneHash = first === hashes[0];
      const hash = isOneHash ? first : await integrityOf(bytes, parseIntegrity(first)?.algorithm);
      await cache.writeTarball(hash, bytes);
    }
    return bytes;
  });
}
