import { openSource } from "../sources/open.ts";
import { fromOf, type Source, type VerifiedTarball } from "../sources/source.ts";
import { parseSpec } from "../specifier/parse.ts";
import type { Spec } from "../specifier/spec.ts";
import { type Context, createContext, labelErrors } from "./context.ts";
import type { Options } from "./options.ts";
import type { CallConfig, Session } from "./session.ts";

/** One specifier's source, with the options and the warnings of the call that opened it. */
export interface Fetcher {
  source: Source;
  context: Context;
}

/** @param overrides options for this package alone, such as a lockfile's `integrity`. */
export async function openFetcher(
  config: CallConfig,
  spec: Spec,
  overrides?: Options,
): Promise<Fetcher> {
  const context = createContext(config, fromOf(spec), overrides);
  return { context, source: await labelErrors(context, () => openSource(spec, context)) };
}

/** The fetcher for a verb's own arguments. */
export async function fetcherFor(
  session: Session,
  specifier: string,
  options?: Options,
): Promise<Fetcher> {
  const config = await session.configure(options);
  return openFetcher(config, parseSpec(specifier, config.options.where));
}

/** Downloads and verifies the tarball, and runs a task on it. Only so many do this at once. */
export function withTarball<T>(
  { source, context }: Fetcher,
  task: (tarball: VerifiedTarball) => T | Promise<T>,
): Promise<T> {
  const { shared: { tarballSlots }, options: { signal } } = context;
  const run = async (): Promise<T> => task(await source.tarball());
  return labelErrors(context, () => tarballSlots.run(run, signal));
}
