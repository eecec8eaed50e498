/**
 * libnpmpack, as its dependents call it. For Node, Bun and Deno.
 * @module
 */
import type { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { saveFile } from "../host/mod.ts";
import { chooseFetcher } from "./pacote/choose-fetcher.ts";
import type { FetchResult } from "./pacote/fetcher.ts";
import type { PacoteOptions } from "./pacote/options.ts";
import { runEvent } from "./pacote/scripts.ts";
import { readSpec, type Specifier } from "./pacote/spec.ts";

/** libnpmpack's options. All of npm's configuration may be passed. */
interface Options extends PacoteOptions {
  /** Only `false` writes the tarball to a file. */
  dryRun?: boolean;
  /** The folder that `name-version.tgz` is then written into. */
  packDestination?: string;
}

/** The tarball that npm would publish. A folder's `prepack`, `prepare` and `postpack` are run. */
async function pack(
  specifier: Specifier = "file:.",
  given: Options = {},
): Promise<Buffer & FetchResult> {
  const spec = readSpec(specifier);
  const isFolder = spec.type === "directory";
  const options: Options = { ...given, where: undefined, _isRoot: true };
  // A folder that is packed is nobody's dependency.
  if (isFolder) options.allowDirectory = "all";
  const fetcher = chooseFetcher(spec, options);
  const manifest = await fetcher.manifest();
  if (isFolder) await runEvent("prepack", spec.fetchSpec!, manifest, options);
  // `prepack` may have rewritten package.json.
  const tarball = await (isFolder ? chooseFetcher(spec, options) : fetcher).tarball();
  if (options.dryRun === false) {
    const name = `${manifest.name}-${manifest.version}.tgz`.replace(/^@/, "").replace(
      /[/\\]/g,
      "-",
    );
    saveFile(resolve(options.packDestination ?? ".", name), tarball);
  }
  // libnpmpack fetches by the resolved address, which its result then gives as `from`.
  tarball.from = readSpec(tarball.resolved).saveSpec ?? tarball.from;
  if (!isFolder) return tarball;
  await runEvent("postpack", spec.fetchSpec!, manifest, options, {
    npm_package_from: tarball.from,
    npm_package_resolved: tarball.resolved,
    npm_package_integrity: tarball.integrity,
  });
  return tarball;
}

export { pack as "module.exports", pack as default };
export type { Options };
