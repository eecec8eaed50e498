import { parseSpec } from "../specifier/parse.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { readOnly } from "./caches.ts";
import { countFiles } from "./contents.ts";
import { labelErrors } from "./context.ts";
import { type Fetcher, openFetcher, withTarball } from "./fetcher.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import { defaultSession, type Session } from "./session.ts";

/**
 * Runs every check, provenance included. It writes nothing, not even to the cache.
 *
 * @example
 * ```ts
 * import { verify } from "lading";
 *
 * const { signature, provenance } = await verify("ms@2");
 * console.log(signature.status, provenance.repository);
 * ```
 */
export function verify(spec: string, options?: Options): Promise<Receipt> {
  return verifyPackage(defaultSession(), spec, options);
}

export async function verifyPackage(
  session: Session,
  specifier: string,
  options?: Options,
): Promise<Receipt> {
  const config = await session.configure(options);
  const { where, verifyAttestations = true } = config.options;
  const spec = parseSpec(specifier, where);
  const cache = config.cache && readOnly(config.cache);
  return verifyFrom(await openFetcher({ ...config, cache }, spec, { verifyAttestations }));
}

export async function verifyFrom(fetcher: Fetcher): Promise<Receipt> {
  const { source, context } = fetcher;
  const options = { verifyAttestations: true, ...context.options };
  const origin = await labelErrors(context, async () => {
    return await source.attest?.() ?? unprovenOrigin(context.label, options);
  });
  return withTarball(fetcher, async (tarball) => {
    return receiptOf({ ...tarball, ...origin }, context, await countFiles(tarball, context));
  });
}
