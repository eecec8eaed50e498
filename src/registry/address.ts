import { invalidOption, LadingError } from "../base/errors.ts";
import { redactUrls } from "../base/printable.ts";
import { isBrowser } from "../base/runtime.ts";
import { once } from "../base/share.ts";
import { parseUrl } from "../base/url.ts";
import { builtInRegistry } from "../config/default-registry.ts";
import { askNpmForRegistry, hasHost } from "../host/mod.ts";
import type { RegistryOptions } from "./options.ts";

const JSR = "https://npm.jsr.io/";
const SECRET_PARAMETER =
  /([?&][^=&#]*(?:auth|token|key|secret|passw|sig|credential)[^=&#]*=)[^&#]*/gi;

/** npm's own default registry. From source, finding it costs a process, once. */
export const defaultRegistry: () => Promise<string | undefined> = /* @__PURE__ */ once(async () =>
  builtInRegistry ??
    (hasHost() ? await askNpmForRegistry() : undefined)
);

/**
 * The registry that serves a package. The URL ends in a slash, and may hold credentials.
 * @throws {LadingError} `ENOREGISTRY` or `EINVALIDOPTION`.
 */
export async function registryFor(name: string, options: RegistryOptions): Promise<URL> {
  const [scope] = name.split("/");
  const fallbackScope = options.scope?.replace(/^@?/, "@");
  const settings = [`${scope}:registry`, `${fallbackScope}:registry`, "registry"] as "registry"[];
  const setting = settings.find((setting) => options[setting]);
  const address = scope === "@jsr" && setting !== settings[0]
    ? JSR
    : setting && options[setting] || await defaultRegistry();
  if (!address) {
    throw new LadingError(
      "ENOREGISTRY",
      'No registry is set: pass the option registry, or run "npm config set registry <url>"',
    );
  }
  const url = parseUrl(isBrowser() && address[0] === "/" ? location.origin + address : address);
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
    throw invalidOption(setting ?? "registry", "an http or https URL with no query");
  }
  if (!url.pathname.endsWith("/")) url.pathname += "/";
  return url;
}

/** A URL, or a specifier with one, that is safe to return and to store. */
export function withoutCredentials(address: URL | string): string {
  const text = redactUrls(`${address}`);
  return text.includes("=") ? text.replace(SECRET_PARAMETER, "$1***") : text;
}

/**
 * A tarball's address, by HTTPS where it is on the host of a registry that speaks that.
 * Behind a TLS proxy, a registry may take itself for plain HTTP. No token goes out in the clear.
 */
export function secured(address: string, registry: URL): string {
  const isOwn = registry.protocol === "https:" && parseUrl(address)?.host === registry.host;
  return isOwn ? address.replace(/^http:/i, "https:") : address;
}

/** Whether two URLs name one file of one server, whatever credentials they carry. */
export function isSameFile(a: URL, b: URL): boolean {
  const pathOf = ({ pathname }: URL): string => pathname.replace(/%2f/gi, "/").replace(/%40/g, "@");
  return a.origin === b.origin && pathOf(a) === pathOf(b);
}

/** Whether a URL lies below a registry's own. */
export function isAtRegistry(url: URL, registry: URL): boolean {
  return url.origin === registry.origin && url.pathname.startsWith(registry.pathname);
}

/** Where a tarball is really fetched from, once `replaceRegistryHost` has had its say. */
export async function relocate(url: URL, registry: URL, options: RegistryOptions): Promise<URL> {
  const from = /^https?:\/\//i.test(options.replaceRegistryHost ?? "") &&
    parseUrl(options.replaceRegistryHost!.replace(/\/?$/, "/"));
  if (from && from.pathname !== "/") {
    const isBelow = url.hostname === from.hostname && url.pathname.startsWith(from.pathname);
    const rest = url.pathname.slice(from.pathname.length);
    if (isBelow) return new URL(registry.origin + registry.pathname + rest);
  }
  if (url.origin === registry.origin) return url;
  if (url.host === registry.host && registry.protocol === "https:") {
    return new URL(secured(url.href, registry));
  }
  const rule = from && from.pathname === "/"
    ? from.hostname
    : options.replaceRegistryHost || "npmjs";
  const host = rule === "npmjs" ? parseUrl(await defaultRegistry() ?? "")?.host : rule;
  if (rule !== "always" && host !== url.host && host !== url.hostname) return url;
  const folder = url.pathname.startsWith(registry.pathname) ? "" : registry.pathname.slice(0, -1);
  return new URL(registry.origin + folder + url.pathname);
}
