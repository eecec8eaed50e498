import { codeOf } from "../base/errors.ts";
import { once } from "../base/share.ts";
import { registryFor, relocate, withoutCredentials } from "../registry/address.ts";
import type { Spec } from "../specifier/spec.ts";
import type { SourceContext } from "./context.ts";
import { downloadTarball } from "./download.ts";
import { tarballSource } from "./tarball-source.ts";
import type { Source } from "./source.ts";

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
  return tarballSource(
    spec,
    context,
    async () => withoutCredentials((await locate())[0]),
    async () => {
      const [url, registry] = await locate();
      return downloadTarball(context, url, options.integrity ? [options.integrity] : [], registry);
    },
  );
}
