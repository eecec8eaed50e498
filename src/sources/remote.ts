import { codeOf } from "../base/errors.ts";
import { once } from "../base/share.ts";
import { registryFor, relocate, withoutCredentials } from "../registry/address.ts";
import type { Spec } from "../specifier/spec.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import type { SourceContext } from "./context.ts";
import { downloadTarball } from "./download.ts";
import { fromOf, type Source } from "./source.ts";
import { tarballSource } from "./tarball-source.ts";

/** A tarball at a URL. */
export function remoteSource(spec: Spec, context: SourceContext): Source {
  const { options } = context;
  const locate = once(async (): Promise<[URL, URL | undefined]> => {
    const given = new URL(spec.fetchSpec ?? "");
    const registry = await registryFor(spec.name ?? "", options).catch((error: unknown) => {
      if (codeOf(error) !== "ENOREGISTRY") throw error;
    });
    const url = registry ? await relocate(given, registry, options) : given;
    // The caller named this URL, so the option `headers` is meant for it.
    return [url, registry?.origin === url.origin ? registry : undefined];
  });
  const hashes = options.integrity ? [options.integrity] : [];
  const source = tarballSource(
    spec,
    context,
    async () => withoutCredentials((await locate())[0]),
    async () => {
      const [url, registry] = await locate();
      return downloadTarball(context, url, hashes, registry);
    },
  );
  source.locate = async () => {
    // This throws where the options require a proof, which no URL has.
    unprovenOrigin(fromOf(spec), options);
    const [url, registry] = await locate();
    return { url, registry, hashes };
  };
  return source;
}
