// The verbs that only describe a package.
import type { Manifest, Packument } from "../registry/documents.ts";
import { labelErrors } from "./context.ts";
import { type Fetcher, fetcherFor } from "./fetcher.ts";
import type { Options } from "./options.ts";
import { defaultSession } from "./session.ts";

/** The tarball's URL, the file's path, or the repository with a full commit hash. */
export async function resolve(spec: string, options?: Options): Promise<string> {
  return resolvedOf(await fetcherFor(defaultSession(), spec, options));
}

/**
 * The manifest of the version that npm would pick, with its signature checked.
 *
 * @example
 * ```ts
 * import { manifest } from "lading";
 *
 * const { version, _integrity } = await manifest("ms@2");
 * ```
 */
export async function manifest(spec: string, options?: Options): Promise<Manifest> {
  return manifestOf(await fetcherFor(defaultSession(), spec, options));
}

/** Every version of a package. A source that has no such list gets one with a single version. */
export async function packument(spec: string, options?: Options): Promise<Packument> {
  return packumentOf(await fetcherFor(defaultSession(), spec, options));
}

export function resolvedOf({ source, context }: Fetcher): Promise<string> {
  return labelErrors(context, () => source.resolve());
}

export function manifestOf({ source, context }: Fetcher): Promise<Manifest> {
  return labelErrors(context, () => source.manifest());
}

export function packumentOf({ source, context }: Fetcher): Promise<Packument> {
  return labelErrors(context, () => source.packument());
}
