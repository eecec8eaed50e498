import { registryFor } from "./loopback.ts";

/**
 * A registry for the length of the test `t`, with version 1.0.0 of `name` published as `first`.
 * `asked()` gives the paths that were requested since it was last called.
 */
export async function stockedRegistry(t, { name = "pkg", ...settings } = {}) {
  const registry = await registryFor(t, settings);
  const release = (version, more) =>
    registry.publish({ name, version }, { "index.js": version }, more);
  return {
    ...registry,
    /** As an npmrc names it: `//127.0.0.1:1234/`. */
    prefix: registry.url.slice("http:".length),
    release,
    first: release("1.0.0"),
    asked: () => registry.requests.splice(0).map(({ path }) => path),
  };
}
