import type { Fetcher } from "./fetcher.ts";
import { GitFetcher } from "./git-fetcher.ts";
import type { PacoteOptions } from "./options.ts";
import { DirFetcher, FileFetcher, RemoteFetcher } from "./plain-fetchers.ts";
import { RegistryFetcher } from "./registry-fetcher.ts";
import { readSpec, type Specifier } from "./spec.ts";

export function chooseFetcher(given: Specifier, options?: PacoteOptions | null): Fetcher {
  const spec = readSpec(given, options?.where);
  if (spec.registry) return new RegistryFetcher(spec.subSpec ?? spec, options ?? {});
  const classes = {
    git: GitFetcher,
    remote: RemoteFetcher,
    file: FileFetcher,
    directory: DirFetcher,
  };
  return new classes[spec.type as keyof typeof classes](spec, options ?? {});
}
