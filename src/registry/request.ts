import { LadingError } from "../base/errors.ts";
import { limitError } from "../base/limits.ts";
import { overlay } from "../base/overlay.ts";
import { quote, redactUrls } from "../base/printable.ts";
import { type Download, download, type DownloadOptions } from "../http/download.ts";
import { publicUrl } from "../http/message.ts";
import { isTransient } from "../http/retry.ts";
import { openPackageCache, type PackageCache } from "../storage/package-cache.ts";
import type { RegistryContext } from "./context.ts";
import { type Caller, callerFor } from "./credentials.ts";

/** A GET, beside its URL. The options of a download override the call's own. */
export interface RequestOptions extends DownloadOptions {
  /** The registry that led to the URL. Its credentials serve its own origin, and no other. */
  registry?: URL;
  accept?: string;
  /** Which limit bounds the body. Default: `documentBytes`. */
  limit?: "documentBytes" | "tarballBytes";
  /** Have the server confirm a cached answer, unless the call is offline. */
  fresh?: boolean;
  /** Pass by the HTTP cache, because the package cache keeps the answer. */
  skipsCache?: boolean;
}

/**
 * GETs a whole body through the HTTP cache, with the credentials that belong to its URL.
 * @throws {LadingError} `E404` and the like for any status but 200.
 */
export async function request(
  context: RegistryContext,
  url: URL,
  { registry, accept, limit = "documentBytes", fresh, skipsCache, ...overrides }: RequestOptions =
    {},
): Promise<Download> {
  const caller = callerFor(url, context.options, registry);
  if (accept) caller.headers.set("accept", accept);
  const size = context.limits[limit];
  const onAnswer = context.network._adapter?.watch?.(url, limit);
  const options = overlay<DownloadOptions, DownloadOptions>(context.network, {
    headers: [...caller.headers],
    ...caller.certificate,
    signal: context.options.signal,
    cachePath: skipsCache ? undefined : context.cache,
    cache: cacheMode(context, fresh),
    onCacheError: cacheWarner(context),
    size,
    tooLarge: () => limitError(publicUrl(url), limit, overrides.size ?? size),
    ...overrides,
  });
  const response = await download(context.shared.http, url.href, options);
  const evidence = onAnswer?.(response);
  if (response.status === 200) return response;
  throw Object.assign(refusal(url, response, caller), evidence);
}

/** The part of the package cache that whoever may fetch `url` may see. */
export function packageCacheFor(context: RegistryContext, url: URL, registry?: URL): PackageCache {
  const { identity } = callerFor(url, context.options, registry);
  return openPackageCache(context.cache, identity, cacheWarner(context));
}

/** How the HTTP cache is used. */
export function cacheMode({ options }: RegistryContext, fresh?: boolean): RequestOptions["cache"] {
  if (options.offline) return "only-if-cached";
  if (fresh) return "no-cache";
  return options.preferOffline ? "force-cache" : options.preferOnline ? "no-cache" : "default";
}

function cacheWarner({ warn }: RegistryContext): (error: LadingError) => void {
  let hasWarned = false;
  return ({ message }) => {
    if (!hasWarned) warn("CACHEFAILED", message);
    hasWarned = true;
  };
}

function refusal(url: URL, { status, reason }: Download, caller: Caller): LadingError {
  const credentials = caller.identity
    ? "check that your credentials are valid and allow it"
    : `if it is private, set //${url.host}/:_authToken`;
  let advice = isTransient(status) ? "try again later" : "check the registry's address";
  if (status === 401 || status === 403) advice = credentials;
  if (status === 404) advice = `check the name and the registry; ${credentials}`;
  return new LadingError(
    `E${status}`,
    `${publicUrl(url)} answered ${status}${reason ? ` ${quote(reason)}` : ""}: ${advice}`,
    { statusCode: status, url: redactUrls(publicUrl(url)), retriable: isTransient(status) },
  );
}
