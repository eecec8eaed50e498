/**
 * pacote, as its dependents call it. For Node, Bun and Deno.
 * @module
 */
import type { Buffer } from "node:buffer";
import type { Manifest, Packument } from "../../mod.ts";
import { chooseFetcher } from "./pacote/choose-fetcher.ts";
import type { FetchResult, StreamHandler } from "./pacote/fetcher.ts";
import { GitFetcher } from "./pacote/git-fetcher.ts";
import type { PacoteOptions as Options } from "./pacote/options.ts";
import { DirFetcher, FileFetcher, RemoteFetcher } from "./pacote/plain-fetchers.ts";
import { RegistryFetcher } from "./pacote/registry-fetcher.ts";
import type { Specifier } from "./pacote/spec.ts";

/** The tarball's URL, the file's path, or the repository with a commit. */
export async function resolve(spec: Specifier, options?: Options): Promise<string> {
  return await chooseFetcher(spec, options).resolve();
}

/** The manifest of the version that npm would pick. */
export async function manifest(spec: Specifier, options?: Options): Promise<Manifest> {
  return await chooseFetcher(spec, options).manifest();
}

/** Every version of a package. */
export async function packument(spec: Specifier, options?: Options): Promise<Packument> {
  return await chooseFetcher(spec, options).packument();
}

/** Replaces what a folder holds by a package's files, once they are verified. */
export async function extract(
  spec: Specifier,
  folder: string,
  options?: Options,
): Promise<FetchResult> {
  return await chooseFetcher(spec, options).extract(folder);
}

/** The verified tarball of a package: as bytes, in a file, or as a stream. */
export interface Tarball {
  /** The bytes. */
  (spec: Specifier, options?: Options): Promise<Buffer & FetchResult>;
  /** Writes them to a file. */
  file(spec: Specifier, path: string, options?: Options): Promise<FetchResult>;
  /** Hands them to `handler` as a Node stream, and gives what that gives. */
  stream<T>(spec: Specifier, handler: StreamHandler<T>, options?: Options): Promise<T>;
}

const bytes: Tarball = async (spec, options) => await chooseFetcher(spec, options).tarball();
bytes.file = async (spec, path, options) => await chooseFetcher(spec, options).tarballFile(path);
bytes.stream = async (spec, handler, options) =>
  await chooseFetcher(spec, options).tarballStream(handler);

/** The verified tarball as a `Buffer`; `tarball.file` writes it and `tarball.stream` streams it. */
export const tarball: Tarball = bytes;

/** What `require("pacote")` gave. */
const pacote = {
  GitFetcher,
  RegistryFetcher,
  FileFetcher,
  DirFetcher,
  RemoteFetcher,
  resolve,
  extract,
  manifest,
  packument,
  tarball,
};

export { pacote as "module.exports", pacote as default };
export { DirFetcher, FileFetcher, GitFetcher, RegistryFetcher, RemoteFetcher };
export type { FetchResult, Manifest, Options, Packument, Specifier };
